package access

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/relicario-vault/relicario/internal/base/policyjson"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// The files that our client adds to a personal vault, beside those of the published format.
const (
	WitnessPath = vaultfmt.PolicyDir + "/witness.json"
	FactorPath  = vaultfmt.PolicyDir + "/second-factor.json"
)

// The fields that our client adds to an org's files, which the rules keep as unknown.
const (
	WitnessField  = "witness"
	ChannelField  = "channel"
	IdentityField = "identity"
)

// StrayFile says that a file has no effect, and where to make the edit that was probably meant.
func StrayFile(name string, isOrg bool) string {
	switch {
	case isOrg:
		return fmt.Sprintf("%s has no effect on access; to remove someone, delete their entry from %s", printable.Clip(name, 255), org.MembersPath)
	case name == path.Base(vaultfmt.RevokedPath):
		return fmt.Sprintf("%s in the top folder revokes nothing; the list in force is %s", name, vaultfmt.RevokedPath)
	}
	return fmt.Sprintf("%s has no effect on access; the lists in force are %s and %s", printable.Clip(name, 255), vaultfmt.DevicesPath, vaultfmt.RevokedPath)
}

// strayFiles names what was written to a personal vault beside its own files. An org's rules refuse such files.
// It only counts those that no report would show, since a small push can repeat a folder into millions of files.
func strayFiles(reader *gitstore.Reader, before, after gitstore.ID) (warnings []string, unlisted int, err error) {
	own := append(PolicyPaths(false), WitnessPath, FactorPath)
	note := func(name string, blob gitstore.ID) {
		switch {
		case blob.IsZero(), slices.Contains(own, name), strings.HasSuffix(name, vaultfmt.BlobSuffix):
		case len(warnings) < maxWarnings:
			warnings = append(warnings, StrayFile(name, false))
		default:
			unlisted++
		}
	}
	top, err := reader.Tree(after)
	if err != nil {
		return nil, 0, err
	}
	for i := range top.Len() {
		entry := top.Entry(i)
		was, err := reader.Lookup(before, entry.Name)
		switch {
		case err != nil:
			return nil, 0, err
		case was == entry, entry.Name == vaultfmt.ItemsDir, entry.Name == vaultfmt.AttachmentsDir:
			continue
		case entry.Mode != gitstore.ModeFolder:
			note(entry.Name, entry.ID)
			continue
		case was.Mode != gitstore.ModeFolder:
			was = gitstore.Entry{}
		}
		err = reader.Files(was.ID, entry.ID, func(name string, _, blob gitstore.ID) error {
			note(entry.Name+"/"+name, blob)
			return nil
		})
		if err != nil {
			return nil, 0, err
		}
	}
	return warnings, unlisted, nil
}

// A fieldCheck gathers the unknown fields that an edit added or changed.
type fieldCheck struct{ warnings []string }

func (f *fieldCheck) compare(where string, was, is vaultfmt.Unknown, own ...string) {
	if policyjson.Same(was, is) {
		return
	}
	// Both were parsed as objects before, or are empty.
	var earlier, later map[string]jsontext.Value
	_ = json.Unmarshal(was, &earlier)
	_ = json.Unmarshal(is, &later)
	for _, name := range slices.Sorted(maps.Keys(later)) {
		if !slices.Contains(own, name) && !policyjson.Same(earlier[name], later[name]) {
			f.warnings = append(f.warnings, fmt.Sprintf("the field %s %s is unknown, and has no effect", Quote(name), where))
		}
	}
}

func onEntry(name, file string) string { return "of " + Quote(name) + " in " + file }

// unknownOf indexes the unknown fields of a list's entries.
func unknownOf[Entry any, Key comparable](list []Entry, fields func(Entry) (Key, vaultfmt.Unknown)) map[Key]vaultfmt.Unknown {
	byKey := make(map[Key]vaultfmt.Unknown, len(list))
	for _, entry := range list {
		key, unknown := fields(entry)
		byKey[key] = unknown
	}
	return byKey
}

func newFields(reader *gitstore.Reader, before, after gitstore.ID, was, is Policy) ([]string, error) {
	var f fieldCheck
	devices := unknownOf(was.Devices, func(d vaultfmt.Device) (vaultfmt.PublicKey, vaultfmt.Unknown) { return d.Key, d.Unknown })
	for _, d := range is.Devices {
		f.compare(onEntry(d.Name, vaultfmt.DevicesPath), devices[d.Key], d.Unknown)
	}
	revoked := unknownOf(was.Revoked, func(r vaultfmt.Revocation) (vaultfmt.PublicKey, vaultfmt.Unknown) { return r.Key, r.Unknown })
	for _, r := range is.Revoked {
		f.compare(onEntry(r.Name, vaultfmt.RevokedPath), revoked[r.Key], r.Unknown)
	}
	members := was.MembersByKey()
	collections := was.collectionsBySlug()
	for _, m := range is.Members.List {
		f.compare(onEntry(m.Name, org.MembersPath), members[m.Key].Unknown, m.Unknown, IdentityField)
	}
	for _, c := range is.Collections.List {
		f.compare(onEntry(c.Slug, org.CollectionsPath), collections[c.Slug].Unknown, c.Unknown)
	}
	f.compare("in "+org.MembersPath, was.Members.Unknown, is.Members.Unknown)
	f.compare("in "+org.CollectionsPath, was.Collections.Unknown, is.Collections.Unknown)
	for _, file := range []string{org.MetaPath, vaultfmt.ParamsPath} {
		earlier, err := reader.File(before, file)
		if err != nil {
			return nil, err
		}
		later, err := reader.File(after, file)
		if err != nil {
			return nil, err
		}
		f.compare("in "+file, unknownIn(file, earlier), unknownIn(file, later), WitnessField, ChannelField)
	}
	return f.warnings, nil
}

// unknownIn is empty for a file that is not there.
func unknownIn(file string, data []byte) vaultfmt.Unknown {
	if file == org.MetaPath {
		meta, _ := org.ParseMeta(data)
		return meta.Unknown
	}
	params, _ := vaultfmt.ParseParams(data)
	return params.Unknown
}

// idleEntries names the entries that are valid, and do not do what their author must have meant.
func idleEntries(was, is Policy, now int64) []string {
	return append(idleDevices(was, is, now), idleMembers(was, is)...)
}

func idleDevices(was, is Policy, now int64) (warnings []string) {
	earlier := was.standings()
	later := is.standings()
	for _, key := range deviceKeys(was, is) {
		before, after := earlier[key], later[key]
		who := Describe(after.name, key)
		switch {
		case after.revoked && !before.revoked && !before.listed:
			warnings = append(warnings, fmt.Sprintf("that key was not in %s before; check that %s is the one you meant", vaultfmt.DevicesPath, who))
		case before.listed && !after.listed && after.admits(now):
			warnings = append(warnings, fmt.Sprintf("%s is out of %s, but keeps its access until its revoked_at; lower that in %s", who, vaultfmt.DevicesPath, vaultfmt.RevokedPath))
		case !before.listed && after.listed && !after.admits(now):
			warnings = append(warnings, fmt.Sprintf("listing %s has no effect, since it is revoked for good; enrol a new key", who))
		}
	}
	return warnings
}

func idleMembers(was, is Policy) (warnings []string) {
	earlier := was.MembersByKey()
	collections := is.collectionsBySlug()
	known := map[string]bool{}
	for _, m := range was.Members.List {
		known[m.Person()] = true
	}
	for _, m := range is.Members.List {
		known[m.ID] = true
	}
	for _, m := range is.Members.List {
		before := earlier[m.Key]
		for _, slug := range m.Grants {
			if _, exists := collections[slug]; !exists && !slices.Contains(before.Grants, slug) {
				warnings = append(warnings, fmt.Sprintf("the grant of %s to %s has no effect, since %s has no such slug", Quote(slug), Quote(m.Name), org.CollectionsPath))
			}
		}
		for _, slug := range before.Grants {
			if c, exists := collections[slug]; exists && !slices.Contains(m.Grants, slug) && m.Holds(c) {
				warnings = append(warnings, fmt.Sprintf("%s still holds %s as %s; change the role to take it away", Quote(m.Name), Quote(slug), m.Role))
			}
		}
		if m.DeviceOf != before.DeviceOf && !known[m.Person()] {
			warnings = append(warnings, fmt.Sprintf("the device_of of %s has no effect, since no entry has that member_id", Quote(m.Name)))
		}
	}
	return warnings
}
