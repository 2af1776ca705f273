package api

import (
	"github.com/relicario-vault/relicario/internal/app/health"
)

// oldAfterDays is the age beyond which a password is old.
const oldAfterDays = 365

// A HealthReport covers all vaults. It holds no password and no hash.
type HealthReport struct {
	Items     int `json:"items"`
	Passwords int `json:"passwords"`
	// Findings are in order of problem, then of group, then of title.
	Findings []HealthFinding `json:"findings"`
	// Unchecked has a sentence for each vault that could not be read.
	Unchecked []string `json:"unchecked"`
}

// A HealthFinding is one problem of one item.
type HealthFinding struct {
	Item    ItemRef       `json:"item"`
	Title   string        `json:"title"`
	Problem HealthProblem `json:"problem"`
	Field   string        `json:"field"`
	Detail  string        `json:"detail"`
	// Group is the same for the reused findings of one password.
	Group int `json:"group"`
}

// A HealthProblem is a kind of finding.
type HealthProblem string

func (HealthProblem) values() (names []string) {
	for _, problem := range health.Problems() {
		names = append(names, string(problem))
	}
	return names
}

func healthMethods() []method {
	return []method{define("health.report", (*call).healthReport)}
}

func (c *call) healthReport(None) (HealthReport, error) {
	defer c.clearProgress()
	all, err := c.session.OpenAll(c.cycle.ctx)
	if err != nil {
		return HealthReport{}, err
	}
	defer all.Close()
	checked, faults, err := health.CheckAll(c.session, all, "", health.Options{Now: c.session.Now(), MaxAgeDays: oldAfterDays})
	if err != nil {
		return HealthReport{}, err
	}
	report := HealthReport{Items: checked.Items, Passwords: checked.Passwords}
	for _, f := range checked.Findings {
		report.Findings = append(report.Findings, HealthFinding{
			Item: ItemRef{f.Vault, f.Collection, f.ID}, Title: labelOf(f.Title), Problem: HealthProblem(f.Problem), Field: f.Field, Detail: word(f.Message()), Group: f.Group,
		})
	}
	for _, fault := range faults {
		report.Unchecked = append(report.Unchecked, "“"+fault.Vault+"” was not checked. "+problemOf(fault.Err).Message)
	}
	return report, nil
}
