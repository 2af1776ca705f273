package access

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/org/org2"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Report is the answer to an edit. The zero value has nothing to say.
type Report struct {
	Changes []Change
	// Warnings name the parts of the edit that had no effect, or not the one that they seem to have.
	Warnings []string
	// unlisted counts further such parts.
	unlisted int
	// Idle lists the policy files that were edited, if nobody's access changed.
	Idle []string
	// Org2 is the policy after the edit of an org in format 2, and lost the slugs that LostScopes gives there.
	Org2 *org2.Policy
	lost []string
}

// Compare reports on all that lies between two trees of one vault. It costs next to nothing if only items changed.
func Compare(reader *gitstore.Reader, before, after gitstore.ID, now int64) (Report, error) {
	isOrg, err := IsOrg(reader, after)
	if err != nil {
		return Report{}, err
	}
	var report Report
	if !isOrg {
		if report.Warnings, report.unlisted, err = strayFiles(reader, before, after); err != nil {
			return Report{}, err
		}
	}
	edited, err := editedFiles(reader, before, after, isOrg)
	if err != nil || len(edited) == 0 {
		return report, err
	}
	was, err := Read(reader, before)
	if err != nil {
		return Report{}, err
	}
	is, err := Read(reader, after)
	if err != nil {
		return Report{}, err
	}
	report.Changes = Diff(was, is, now)
	if is.Org2 != nil {
		// Its rules refuse an unknown field, unless the name says that it is meant to have no effect.
		report.Warnings = idleChanges(report.Changes, is.Org2, now)
		report.Org2 = is.Org2
		report.lost = lostSlugs(was.At(now), is.At(now))
	} else {
		fields, err := newFields(reader, before, after, was, is)
		if err != nil {
			return Report{}, err
		}
		report.Warnings = slices.Concat(report.Warnings, fields, idleEntries(was, is, now))
	}
	// A new salt is a rekey, which is no edit of who has access.
	if len(report.Changes) == 0 && !slices.Contains(edited, vaultfmt.SaltPath) {
		report.Idle = edited
	}
	return report, nil
}

// TakesAway reports whether someone loses access between two trees, or a key is replaced.
func TakesAway(reader *gitstore.Reader, before, after gitstore.ID, now int64) (bool, error) {
	report, err := Compare(reader, before, after, now)
	if err != nil || slices.ContainsFunc(report.Changes, Change.Takes) {
		return err == nil, err
	}
	return ReplacesKey(reader, before, after)
}

// ReplacesKey reports whether there is a rotation or a rekey between two trees.
func ReplacesKey(reader *gitstore.Reader, before, after gitstore.ID) (bool, error) {
	rotated, err := Rotated(reader, before, after)
	if err != nil || len(rotated) > 0 {
		return err == nil, err
	}
	return reader.Differ(before, after, vaultfmt.SaltPath)
}

func editedFiles(reader *gitstore.Reader, before, after gitstore.ID, isOrg bool) (edited []string, err error) {
	for _, path := range PolicyPaths(isOrg) {
		differs, err := reader.Differ(before, after, path)
		if err != nil {
			return nil, err
		}
		if differs {
			edited = append(edited, path)
		}
	}
	return edited, nil
}

// PolicyPaths lists the policy files of one kind of vault.
func PolicyPaths(isOrg bool) []string {
	return slices.DeleteFunc(hooks.PolicyPaths(), func(path string) bool { return strings.HasPrefix(path, vaultfmt.PolicyDir) == isOrg })
}

// maxWarnings keeps a folder of stray files, or a field on every entry, from burying the changes.
const maxWarnings = 20

// Lines is the report in words that are safe to show.
func (r Report) Lines() (lines []string) {
	for _, change := range r.Changes {
		lines = append(lines, change.String())
	}
	if len(r.Idle) > 0 {
		lines = append(lines, "the edit of "+strings.Join(r.Idle, " and ")+" changed nobody's access")
	}
	shown := min(len(r.Warnings), maxWarnings)
	for _, warning := range r.Warnings[:shown] {
		lines = append(lines, "warning: "+warning)
	}
	if more := len(r.Warnings) - shown + r.unlisted; more > 0 {
		lines = append(lines, fmt.Sprintf("warning: %d more parts of the edit have no effect", more))
	}
	return lines
}

// LostScopes lists the scopes to whose keys someone lost their right.
func (r Report) LostScopes() (scopes []string) {
	if r.Org2 != nil {
		return r.lost
	}
	dropped := map[string]bool{}
	for _, change := range r.Changes {
		if change.Kind == CollectionDropped {
			dropped[change.Slug()] = true
		}
		if change.Member.ID == "" || change.Kind != Removed && change.Kind != Ungranted {
			continue
		}
		if change.Kind == Removed {
			scopes = append(scopes, "")
		}
		for _, c := range change.Collections {
			if c.Sealed && !dropped[c.Slug] {
				scopes = append(scopes, c.Slug)
			}
		}
	}
	slices.Sort(scopes)
	return slices.Compact(scopes)
}

// lostSlugs lists the collections of an org in format 2 that some device could read before, and cannot now.
func lostSlugs(was, is Policy) []string {
	lost := map[string]bool{}
	later := is.MembersByKey()
	for _, m := range was.Members.List {
		if was.Org2 != nil && slices.Equal(m.Grants, later[m.Key].Grants) {
			continue
		}
		for _, c := range was.Collections.List {
			if m.Holds(c) && !Entitled(later[m.Key], c.Slug) && is.Org2.Collection(c.Slug) != nil {
				lost[c.Slug] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(lost))
}
