package api

import (
	"strings"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/ui/kitpage"
)

func kitMethods() []method {
	return []method{define("kit.create", (*call).createKit)}
}

// A PrintableKit has no parts if no vault could be covered.
type PrintableKit struct {
	// Made is in Unix seconds.
	Made    int64          `json:"made"`
	Parts   []PrintedPart  `json:"parts"`
	LeftOut []OmittedVault `json:"leftOut"`
}

// A PrintedPart is the spare key of one vault.
type PrintedPart struct {
	Vault string `json:"vault"`
	IsOrg bool   `json:"isOrg"`
	// Needs says what else it takes to open the vault.
	Needs      string `json:"needs"`
	OpensAlone bool   `json:"opensAlone"`
	// Code is for a QR code, and Grouped is the same for the eye.
	Code    string `json:"code"`
	Grouped string `json:"grouped"`
	// Device is what the vault calls the key.
	Device      string `json:"device"`
	Fingerprint string `json:"fingerprint"`
}

func (c *call) createKit(None) (PrintableKit, error) {
	defer c.clearProgress()
	if err := c.proveOwner("A recovery kit is a spare key to your vaults."); err != nil {
		return PrintableKit{}, err
	}
	infos, err := c.session.Vaults()
	if err != nil {
		return PrintableKit{}, err
	}
	kit := c.session.CreateKit(c.cycle.ctx, infos)
	c.cycle.reloadAll()
	printable := PrintableKit{Made: c.session.Now().Unix()}
	for _, part := range kit.Parts {
		// Upper case makes a smaller QR code, and keeps l apart from 1.
		code := strings.ToUpper(part.Code)
		printable.Parts = append(printable.Parts, PrintedPart{
			Vault: part.Vault, IsOrg: part.IsOrg, Needs: kitpage.Needs(part), OpensAlone: part.OpensAlone(),
			Code: code, Grouped: kitpage.Grouped(code), Device: part.Device, Fingerprint: part.Fingerprint,
		})
	}
	for _, left := range kit.LeftOut {
		printable.LeftOut = append(printable.LeftOut, OmittedVault{left.Vault.Name, word(advice.Of(left.Err))})
	}
	return printable, nil
}
