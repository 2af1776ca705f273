package access

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/internal/git/gitstore"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

const owner, admin, member = org.RoleOwner, org.RoleAdmin, org.RoleMember

type edits = []tv.Edit

func acme() *tv.History {
	return tv.New().Commit("ana", tv.OrgID("00aa"), tv.Collections("dev", "pay!"),
		tv.Member("ana", owner, "dev"), tv.Member("adam", admin), tv.Member("bob", member, "dev", "pay"))
}

// compare reports on one more commit.
func compare(h *tv.History, changes ...tv.Edit) Report {
	h.Commit("ana", changes...)
	before := tv.Must(gitstore.ReadCommit(h, h.Base))
	after := tv.Must(gitstore.ReadCommit(h, h.Tip))
	return tv.Must(Compare(gitstore.NewReader(h), before.Tree, after.Tree, h.Now))
}

func changeBob(change func(*org.Member)) tv.Edit {
	return tv.Members(func(list []org.Member) []org.Member {
		change(&list[2])
		return list
	})
}

// wantLines takes <bob> for the name and the fingerprint of that key.
func wantLines(t *testing.T, got []string, want ...string) {
	t.Helper()
	var names []string
	for _, key := range []tv.Key{"ana", "adam", "bob", "eve", "phone"} {
		names = append(names, fmt.Sprintf("%q %s", key, key.Public().Fingerprint()), "<"+string(key)+">")
	}
	text := strings.NewReplacer(names...).Replace(strings.Join(got, "\n"))
	if text != strings.Join(want, "\n") {
		t.Errorf("got:\n%s\nwant:\n%s", text, strings.Join(want, "\n"))
	}
}

func TestAnEditOfAnOrgIsAnswered(t *testing.T) {
	const idle = "the edit of members.json changed nobody's access"
	for _, c := range []struct {
		name  string
		edits edits
		lines []string
		lost  []string
	}{
		{"an item", edits{tv.PutBlob("items/dev/00112233aabbccdd.enc")}, nil, nil},
		{"an enrolment", edits{tv.Member("eve", member, "pay", "dev")}, []string{`<eve> is added as member, with "dev", "pay" (sealed)`}, nil},
		{"a removal", edits{tv.NoMember("bob")}, []string{"<bob> is removed"}, []string{"", "pay"}},
		{"another key in an entry", edits{changeBob(func(m *org.Member) { m.Name, m.Key, m.Grants = "eve", tv.Key("eve").Public(), nil })},
			[]string{"<bob> is removed", "<eve> is added as member"}, []string{"", "pay"}},
		{"a demotion", edits{tv.Member("adam", member)}, []string{"<adam> is now member, and was admin"}, nil},
		{"the end of an open grant", edits{tv.Member("bob", member, "pay")}, []string{`<bob> loses the grant for "dev"`}, nil},
		{"the end of a sealed grant", edits{tv.Member("bob", member, "dev")}, []string{`<bob> loses the grant for "pay" (sealed)`}, []string{"pay"}},
		{"a dropped collection", edits{tv.Collections("dev")},
			[]string{`the collection "pay" (sealed) is dropped`, `<bob> loses the grant for "pay" (sealed)`}, nil},
		{"a tie", edits{changeBob(func(m *org.Member) { m.DeviceOf = tv.Key("ana").MemberID() })}, []string{`<bob> now counts as a further device of "ana"`}, nil},
		{"a new name", edits{changeBob(func(m *org.Member) { m.Name = "Robert" })}, []string{`<bob> is renamed to "Robert"`}, nil},
		{"a grant twice", edits{tv.Member("bob", member, "pay", "dev", "pay")}, []string{idle}, nil},
		{"a mistyped slug", edits{tv.Member("adam", admin, "DEV")},
			[]string{idle, `warning: the grant of "DEV" to "adam" has no effect, since collections.json has no such slug`}, nil},
		{"a grant that the role holds too", edits{tv.Member("ana", owner)},
			[]string{`<ana> loses the grant for "dev"`, `warning: "ana" still holds "dev" as owner; change the role to take it away`}, nil},
		{"an unknown field", edits{changeBob(func(m *org.Member) { m.Unknown = vaultfmt.Unknown(`{"disabled":true}`) })},
			[]string{idle, `warning: the field "disabled" of "bob" in members.json is unknown, and has no effect`}, nil},
		{"a field of the client's own", edits{changeBob(func(m *org.Member) { m.Unknown = vaultfmt.Unknown(`{"identity":"bob@a.test"}`) })}, []string{idle}, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			report := compare(acme(), c.edits...)
			wantLines(t, report.Lines(), c.lines...)
			if lost := report.LostScopes(); !slices.Equal(lost, c.lost) {
				t.Errorf("the lost scopes are %q, want %q", lost, c.lost)
			}
		})
	}
}

func TestATieToNobodyIsNamed(t *testing.T) {
	report := compare(acme(), changeBob(func(m *org.Member) { m.DeviceOf = "00000000000000ee" }))
	wantLines(t, report.Warnings, `the device_of of "bob" has no effect, since no entry has that member_id`)
}

func TestAnEditOfAPersonalVaultIsAnswered(t *testing.T) {
	const idle = "the edit of .relicario/devices.json changed nobody's access"
	for _, c := range []struct {
		name           string
		earlier, edits edits
		lines          []string
	}{
		{"an item", nil, edits{tv.PutBlob(tv.ItemPath(7))}, nil},
		{"a rekey", nil, edits{tv.Put(vaultfmt.SaltPath, strings.Repeat("n", 32)), tv.Put(FactorPath, "{}")}, nil},
		{"an enrolment", nil, edits{tv.Devices("ana", "phone", "eve")}, []string{"<eve> is enrolled"}},
		{"a deleted entry", nil, edits{tv.Devices("ana")}, []string{"<phone> is removed"}},
		{"a revocation", nil, edits{tv.Devices("ana"), tv.Revoke("phone", 0)}, []string{"<phone> is revoked"}},
		{"a revocation brought forward", edits{tv.Revoke("phone", 3600)}, edits{tv.Revoke("phone", -1)}, []string{"<phone> is revoked"}},
		{"another order", nil, edits{tv.Devices("phone", "ana")}, []string{idle}},
		{"the wrong key revoked", nil, edits{tv.Revoke("eve", 0)},
			[]string{"<eve> is revoked", "warning: that key was not in .relicario/devices.json before; check that <eve> is the one you meant"}},
		{"a deleted entry that expires later", edits{tv.Revoke("phone", 3600)}, edits{tv.Devices("ana")},
			[]string{idle, "warning: <phone> is out of .relicario/devices.json, but keeps its access until its revoked_at; lower that in .relicario/revoked.json"}},
		{"a revoked key listed again", edits{tv.Devices("ana"), tv.Revoke("phone", 0)}, edits{tv.Devices("ana", "phone")},
			[]string{idle, "warning: listing <phone> has no effect, since it is revoked for good; enrol a new key"}},
		{"an unknown field", nil, edits{tv.PhoneWith("phone", `"disabled": true`)},
			[]string{idle, `warning: the field "disabled" of "phone" in .relicario/devices.json is unknown, and has no effect`}},
		{"a list in the wrong folder", nil, edits{tv.Put("revoked.json", "[]")},
			[]string{"warning: revoked.json in the top folder revokes nothing; the list in force is .relicario/revoked.json"}},
		{"a misnamed list", nil, edits{tv.Put(".relicario/revoke.json", "[]")},
			[]string{"warning: .relicario/revoke.json has no effect on access; the lists in force are .relicario/devices.json and .relicario/revoked.json"}},
		{"old mistakes", edits{tv.Put("revoked.json", "[]"), tv.PhoneWith("phone", `"disabled": true`)}, edits{tv.PhoneWith("old", `"disabled": true`)},
			[]string{`<phone> is renamed to "old"`}},
	} {
		t.Run(c.name, func(t *testing.T) {
			report := compare(tv.Personal().Commit("ana", c.earlier...), c.edits...)
			wantLines(t, report.Lines(), c.lines...)
		})
	}
}

func TestManyWarningsDoNotBuryAChange(t *testing.T) {
	changes := edits{tv.Devices("ana")}
	for i := range maxWarnings + 3 {
		changes = append(changes, tv.Put(fmt.Sprint("notes/", i), "text"))
	}
	lines := compare(tv.Personal(), changes...).Lines()
	wantLines(t, []string{lines[0], lines[len(lines)-1]}, "<phone> is removed", "warning: 3 more parts of the edit have no effect")
}

func TestRepeatedFoldersAreCountedAndNotListed(t *testing.T) {
	report := compare(tv.Personal(), tv.Bomb(true, 100, 100))
	if len(report.Warnings) != maxWarnings {
		t.Errorf("the report holds %d warnings", len(report.Warnings))
	}
	wantLines(t, report.Lines()[maxWarnings:], "warning: 9980 more parts of the edit have no effect")
}
