package api

import "github.com/relicario-vault/relicario/internal/app"

// OrgUpgrade takes an org to format 2. Confirmed holds the ids of the devices that stay their person's, whoever added them.
type OrgUpgrade struct {
	VaultRef
	Confirmed []string `json:"confirmed"`
}

// OrgUpgradePlan says what the upgrade would do.
type OrgUpgradePlan struct {
	People  int           `json:"people"`
	Devices int           `json:"devices"`
	Rekeyed []string      `json:"rekeyed"`
	Owed    []string      `json:"owed"`
	Split   []SplitDevice `json:"split"`
}

// A SplitDevice would become a person of its own.
type SplitDevice struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	Fingerprint string `json:"fingerprint"`
	Cause       string `json:"cause"`
	CanConfirm  bool   `json:"canConfirm"`
}

func (c *call) planOrgUpgrade(p VaultRef) (OrgUpgradePlan, error) {
	return inspect(c, p.Vault, func(v *app.Vault) (OrgUpgradePlan, error) {
		// The page asks again at each commit that a sync brings.
		v.SkipCatchUp()
		plan, err := v.PlanUpgrade(nil)
		shown := OrgUpgradePlan{People: plan.People, Devices: plan.Devices, Rekeyed: plan.Rekeyed, Owed: plan.Owed}
		for _, entry := range plan.Split {
			shown.Split = append(shown.Split, SplitDevice(entry))
		}
		return shown, err
	})
}

func (c *call) upgradeOrg(p OrgUpgrade) (None, error) {
	return changeOrg(c, p.Vault, func(v *app.Vault) error {
		if len(p.Confirmed) > 0 {
			if err := c.prove(v, "A device that you confirm gets all that its person has."); err != nil {
				return err
			}
		}
		_, err := v.Upgrade(p.Confirmed)
		return err
	})
}
