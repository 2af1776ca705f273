package testvault

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/org/org2"
	"github.com/relicario-vault/relicario/vaultfmt"
)

const hour = 60 * 60

// In firm, ana is the owner, and adam and alma are admins. Of the members, bob has a phone too, cy only reads, and tim is in
// the team staff, which writes ops and reads dev. The collection pay is sealed, for alma and bob to write and for cy to read.
var firm = empty.then("ana", OrgID2("00aa"), Collections2("dev", "ops", "pay!", "spare"), Team("staff", "ops", "dev?"),
	Person("ana", owner, "pay"), Person("adam", admin), Person("alma", admin, "pay"), Person("bob", member, "dev", "pay"),
	Person("cy", member, "dev?", "pay?"), Person("tim", member), TeamsOf("tim", "staff"), DevicesOf("bob", "bob", "phone"), PutWrapKey("bob"),
	PutBlob("items/dev"+itemFile), PutBlob("items/ops"+itemFile), PutBlob("items/pay"+itemFile),
	Rotate("dev", devReaders...), Rotate("pay", "ana", "alma", "bob", "phone", "cy"),
).then("ana", Person("ana", owner), Delete(keyPath("pay/", "ana")))

var devReaders = []Key{"ana", "adam", "alma", "bob", "phone", "cy", "tim"}

// Firm returns an org in format 2. Its owner is "ana", "adam" is an admin, and "bob", who also has a "phone", writes "dev".
func Firm() *History { return firm() }

func org2Cases() []Case {
	cases := slices.Concat(org2FileCases(), org2GrantCases(), org2PeopleCases(), org2DeviceCases(), org2EndCases(), org2SealedCases(), org2KeyCases(), upgradeCases())
	for i := range cases {
		cases[i].Name = "format 2: " + cases[i].Name
	}
	return cases
}

// retyped replaces the first occurrence of some text in a file.
func retyped(path, old, text string) Edit {
	return func(d *Draft) {
		if !bytes.Contains(d.File(path), []byte(old)) {
			panic("no " + old + " in " + path)
		}
		Put(path, bytes.Replace(d.File(path), []byte(old), []byte(text), 1))(d)
	}
}

func padded(path string, size int) Edit {
	return func(d *Draft) { Put(path, string(d.File(path))+strings.Repeat(" ", size-len(d.File(path))))(d) }
}

func org2FileCases() []Case {
	const parse = hooks.RulePolicyFile
	founding := func(d *Draft) {
		OrgID2("a")(d)
		Person("ana", owner)(d)
	}
	cases := []Case{
		empty.passes("founded by its owner", "ana", founding),
		empty.breaks(hooks.RuleSigned, "not signed", "founded unsigned", Unsigned, founding),
		empty.breaks(hooks.RuleKnownSigner, "an owner that it lists", "founded by an admin", "adam", founding, Person("adam", admin)),
		empty.breaks(hooks.RuleKnownSigner, "an owner that it lists", "founded by a stranger", "eve", founding),
		empty.breaks(hooks.RuleOwnerRemains, "no expiry", "founded by an owner who expires", "ana", founding, Expire("ana", hour)),
		empty.breaks(hooks.RuleOrgPath, "README", "founded with a stray file", "ana", founding, Put("README", "x")),
		empty.breaks(parse, "must have members.json", "founded without members", "ana", OrgID2("a")),
		firm.breaks(hooks.RuleVaultKind, "for good", "becomes a personal vault", "ana", Delete(org.MetaPath), Devices("ana")),
		firm.breaks(parse, "must have members.json", "loses members.json", "ana", Delete(org.MembersPath)),
		firm.breaks(parse, "does not list", "loses collections.json", "ana", Delete(org.CollectionsPath)),
		firm.breaks(parse, "never goes back", "org.json in format 1", "ana", OrgID("00aa")),
		firm.breaks(parse, "never goes back", "collections.json in format 1", "ana", Collections("dev", "ops", "pay!")),
		firm.breaks(parse, `nearest known one is "read_only"`, "a mistyped key", "ana", retyped(org.MembersPath, "read_only", "read_olny")),
		firm.breaks(parse, `nearest known one is "revoked_at"`, "a mistyped key in revoked.json", "ana", Revoke2("phone", 0), retyped(org2.RevokedPath, "revoked_at", "revoked")),
		firm.passes("a key of one's own", "ana", retyped(org.MembersPath, `"role"`, `"x_desk": 7, "role"`)),
		firm.breaks(parse, "keep one", "a grant of both kinds", "ana", Person("cy", member, "dev", "dev?")),
		firm.breaks(parse, `"ghost"`, "a grant without its collection", "ana", Person("cy", member, "ghost?")),
		firm.breaks(parse, `"ghost"`, "a team's grant without its collection", "ana", Team("staff", "ghost")),
		firm.breaks(parse, `the team "ghosts"`, "a team that is not listed", "ana", TeamsOf("cy", "ghosts")),
		firm.breaks(parse, "the limit is 256", "too many teams", "ana", TeamsOf("cy", slices.Repeat([]string{"staff"}, 257)...)),
		firm.breaks(hooks.RuleFixedField, "org_id", "another org_id", "ana", OrgID2("00ab")),
		firm.breaks(hooks.RuleRole, "org.json", "a member renames the org", "bob", retyped(org.MetaPath, `""`, `"Bob's"`)),
		firm.breaks(hooks.RuleRole, "collections.json", "a member adds a collection", "bob", Collections2("dev", "ops", "pay!", "spare", "new")),
		firm.breaks(hooks.RuleRole, "own fields", "a member annotates members.json", "bob", retyped(org.MembersPath, `"members"`, `"x_note": 1, "members"`)),
		firm.breaks(hooks.RuleLimit, "8 MiB", "a member fills revoked.json", "bob", Revoke2("phone", 0), padded(org2.RevokedPath, 8<<20+1)),
		firm.passes("an admin writes a large revoked.json", "adam", Revoke2("phone", 0), padded(org2.RevokedPath, 8<<20+1)),
		firm.breaks(hooks.RuleOrgPath, "move it to revoked.json", "revoked.json as Notepad names it", "ana", Put("Revoked.json.txt", "[]")),
		firm.breaks(hooks.RuleRegularFiles, "symbolic link", "an item as a symlink", "bob", PutMode("items/dev"+itemFile, "120000", "/etc")),
		firm.breaks(hooks.RuleFraming, "0x70", "plaintext item", "bob", Put("items/dev"+itemFile, "plain text that is longer than forty-one bytes")),
		firm.breaks(hooks.RuleLimit, "10 MiB", "attachment over its limit", "bob", sized("attachments/dev"+attachmentFile, org.MaxAttachmentSize+vaultfmt.BlobOverhead+1)),
		firm.passes("a collection created with its key", "adam", Collections2("dev", "ops", "pay!", "spare", "new"), Rotate("new", "ana", "adam", "alma")),
		firm.breaks(hooks.RuleCollectionUse, "a commit of its own", "a collection created with an item", "adam", Collections2("dev", "ops", "pay!", "new"), PutBlob("items/new"+itemFile)),
		firm.breaks(hooks.RuleCollectionUse, "a new slug", "a new slug in upper case", "ana", Collections2("dev", "ops", "pay!", "New")),
		firm.breaks(hooks.RuleCollectionUse, "still holds files", "a full collection dropped", "ana", Collections2("dev", "pay!"), Team("staff")),
	}
	for _, path := range []string{"manifest.enc", "keys" + itemFile, "keys/dev/x/check", "wrap-keys/ana", "items/dev/0011.enc"} {
		cases = append(cases, firm.breaks(hooks.RuleOrgPath, path, "the path "+path, "ana", PutBlob(path)))
	}
	return cases
}

func org2GrantCases() []Case {
	dev := PutBlob("items/dev" + itemFile)
	ops := PutBlob("items/ops" + itemFile)
	annotated := Members2(func(file *org2.Members) { file.Teams[0].Unknown = []byte(`{"x_note":1}`) })
	cases := []Case{
		firm.passes("a member's second device writes", "phone", dev, PutBlob("attachments/dev"+attachmentFile)),
		firm.passes("an admin writes without a grant", "adam", dev, Delete("items/ops"+itemFile)),
		firm.breaks(hooks.RuleGrant, `"bob" has no grant for the collection "ops"`, "a change without a grant", "bob", ops),
		firm.breaks(hooks.RuleReadOnly, `"cy" may only read`, "a reader writes", "cy", dev),
		firm.breaks(hooks.RuleReadOnly, "may only read", "a reader deletes", "cy", Delete("items/dev"+itemFile)),
		firm.passes("a team's grant writes", "tim", ops),
		firm.breaks(hooks.RuleReadOnly, "may only read", "a team's read-only grant writes", "tim", dev),
		firm.then("adam", Person("tim", member, "dev", "ops?")).passes("the greater of two grants counts", "tim", dev, ops),
		firm.then("adam", TeamsOf("tim")).breaks(hooks.RuleGrant, "no grant", "a write after leaving the team", "tim", ops),
		firm.then("adam", Team("idle")).breaks(hooks.RuleRole, "the teams", "a member renames a team", "tim", retyped(org.MembersPath, `"idle"`, `"busy"`)),
		firm.passes("an admin edits teams", "adam", Team("staff", "dev"), Team("new", "ops?"), TeamsOf("cy", "new")),
	}
	for i, edit := range []Edit{
		Person("tim", member, "spare"), Person("tim", member, "spare?"), TeamsOf("cy", "staff"),
		Team("staff", "ops", "spare", "dev?"), Team("staff", "ops", "dev?", "spare?"), annotated,
		Person("tim", member, "pay"), Person("tim", member, "pay?"), Person("bob", member, "dev"),
	} {
		cases = append(cases, firm.breaks(hooks.RuleRole, "only owners and admins", fmt.Sprint("a member edits grants or teams, ", i), "tim", edit))
	}
	return cases
}

func org2PeopleCases() []Case {
	const role = hooks.RuleRole
	former := func(ids ...string) Edit { return Members2(func(file *org2.Members) { file.Former = ids }) }
	withoutCy := firm.then("adam", NoPerson("cy"))
	ownerInTeam := firm.then("ana", Person("ana", owner, "spare"), TeamsOf("ana", "staff"))
	cases := []Case{
		firm.breaks(hooks.RuleKnownSigner, "its own signer", "a stranger adds herself", "eve", Person("eve", owner)),
		firm.passes("an admin adds and removes members", "adam", Person("dan", member, "ops?"), NoPerson("bob")),
		firm.breaks(role, "only owners and admins", "a member adds one", "bob", Person("dan", member)),
		firm.breaks(role, "only owners and admins", "a member removes one", "bob", NoPerson("cy")),
		firm.breaks(role, "only an owner", "an admin adds an admin", "adam", Person("dan", admin)),
		firm.breaks(role, "only an owner", "an admin promotes a member", "adam", Person("tim", admin)),
		firm.breaks(role, "only an owner", "an admin demotes an admin", "alma", Person("adam", member)),
		firm.breaks(role, "only an owner", "an admin removes an admin", "alma", NoPerson("adam")),
		ownerInTeam.passes("an admin drops a team and a collection that the owner's entry names", "adam", Collections2("dev", "ops", "pay!"),
			Person("ana", owner), TeamsOf("ana"), TeamsOf("tim"), Members2(func(file *org2.Members) { file.Teams = nil })),
		firm.passes("ownership handed over, with a new collection", "ana", Person("adam", owner), Person("ana", member),
			Collections2("dev", "ops", "pay!", "new"), Person("tim", member, "new")),
		firm.breaks(hooks.RuleOwnerRemains, "no owner", "the last owner steps down", "ana", Person("ana", admin)),
		firm.breaks(hooks.RuleFormerStays, "former_members", "a removal without its id", "adam", NoPerson("cy"), former()),
		withoutCy.breaks(hooks.RuleFormerStays, "cannot leave", "a former id is forgotten", "ana", former()),
		withoutCy.breaks(hooks.RulePolicyFile, "never used again", "a former id is used again", "ana", Person("cy", member)),
		withoutCy.passes("someone returns under a new id", "adam", Person("cy again", member), DevicesOf("cy again", "cy")),
		withoutCy.breaks(hooks.RuleKnownSigner, "members.json", "a removed member signs", "cy"),
		firm.breaks(role, "former members", "a member adds a former id", "bob", former(Key("dan").MemberID())),
	}
	for i, change := range []func(*org2.Person){
		func(p *org2.Person) { p.Name = "x" },
		func(p *org2.Person) { p.ExpiresAt = 4_000_000_000 },
		func(p *org2.Person) { p.AddedAt++ },
		func(p *org2.Person) { p.AddedBy = "x" },
		func(p *org2.Person) { p.Unknown = []byte(`{"x_note":1}`) },
		func(p *org2.Person) { p.Writable = append(p.Writable, "dev") },
		func(p *org2.Person) { p.ReadOnly = []string{"dev"} },
		func(p *org2.Person) { p.Teams = []string{"staff"} },
		func(p *org2.Person) { p.Devices[0].Name = "x" },
		func(p *org2.Person) { p.Devices[0].Unknown = []byte(`{"x_note":1}`) },
		func(p *org2.Person) { p.Devices = nil },
	} {
		cases = append(cases, firm.breaks(role, "only an owner", fmt.Sprint("an admin changes an admin's entry, ", i), "adam", ChangePerson("alma", change)))
	}
	return cases
}

func org2DeviceCases() []Case {
	phone := func(change func(*org2.Device)) Edit {
		return ChangePerson("bob", func(p *org2.Person) { change(&p.Devices[1]) })
	}
	return []Case{
		firm.passes("a member adds a device with its key files", "cy", DevicesOf("cy", "cy", "tablet"), PutWrapKey("tablet"), KeyFiles("dev", "tablet"), KeyFiles("pay", "tablet")),
		firm.passes("a member removes a device", "bob", DevicesOf("bob", "bob"), Delete(keyPath("dev/", "phone"))),
		firm.passes("an admin adds a device", "adam", DevicesOf("adam", "adam", "tablet")),
		firm.passes("an admin removes a member's device", "adam", DevicesOf("bob", "bob")),
		firm.breaks(hooks.RuleRole, "only owners and admins", "a member removes another's device", "cy", DevicesOf("bob", "bob")),
		firm.then("bob", phone(func(d *org2.Device) { d.Name = "bob" })).breaks(hooks.RuleRole, "only owners and admins",
			"a member swaps another's devices", "cy", ChangePerson("bob", func(p *org2.Person) { slices.Reverse(p.Devices) })),
		firm.breaks(hooks.RuleOwnDevice, `only "bob"`, "the owner adds a device for a member", "ana", DevicesOf("bob", "bob", "phone", "eve")),
		firm.then("adam", DevicesOf("cy")).breaks(hooks.RuleOwnDevice, "add them anew", "a device for one who has lost all", "ana", DevicesOf("cy", "eve")),
		firm.breaks(hooks.RuleOwnDevice, "has 2", "a new member with two devices", "ana", Person("dan", member), DevicesOf("dan", "dan", "eve")),
		firm.breaks(hooks.RuleOwnDevice, "has 0", "a new member without a device", "ana", Person("dan", member), DevicesOf("dan")),
		firm.breaks(hooks.RuleFixedField, "keeps its id", "another key for a device", "ana", phone(func(d *org2.Device) { d.Key = Key("eve").Public() })),
		firm.breaks(hooks.RuleFixedField, "keeps its id", "another id for a device", "bob", phone(func(d *org2.Device) { d.ID = Key("eve").MemberID() })),
		firm.breaks(hooks.RuleFixedField, "keeps its id", "another person for a device", "ana", DevicesOf("bob", "bob"), DevicesOf("ana", "ana", "phone")),
		firm.breaks(hooks.RulePolicyFile, "listed twice", "a member lists the owner's key", "bob", phone(func(d *org2.Device) { d.Key = Key("ana").Public() })),
	}
}

// org2EndCases are about revocations and expiry.
func org2EndCases() []Case {
	const role = hooks.RuleRole
	dev := PutBlob("items/dev" + itemFile)
	revoked := firm.then("adam", Revoke2("phone", 0))
	pending := firm.then("adam", Revoke2("phone", hour))
	expiring := firm.then("adam", Expire("bob", hour), Expire("tim", hour))
	entry := func(change func(*vaultfmt.Revocation)) Edit {
		return Revocations2(func(list []vaultfmt.Revocation) []vaultfmt.Revocation {
			change(&list[0])
			return list
		})
	}
	return []Case{
		revoked.breaks(hooks.RuleNotRevoked, "revoked as of", "a revoked device signs", "phone", dev, Dated(-hour)),
		revoked.passes("the other device of a revoked one signs", "bob", dev),
		pending.passes("a device signs before its revocation", "phone", dev),
		pending.then("adam", DevicesOf("bob", "bob")).breaks(hooks.RuleKnownSigner, "members.json", "a revocation to come lists no key", "phone"),
		firm.passes("a member revokes their own device", "bob", Revoke2("phone", 0)),
		revoked.passes("a member revokes beside another's entry", "cy", Revoke2("cy", 0)),
		firm.breaks(role, "only owners and admins", "a member revokes another's device", "cy", Revoke2("phone", 0)),
		firm.breaks(role, "only an owner", "an admin revokes an admin", "adam", Revoke2("alma", hour)),
		firm.breaks(role, "does not list the key", "an admin revokes a key that is not listed", "adam", Revoke2("eve", 0)),
		firm.passes("the owner revokes an admin, and a key that is not listed", "ana", Revoke2("alma", 0), Revoke2("eve", 0)),
		firm.breaks(hooks.RuleOwnerRemains, "no revocation", "the owner's last key is revoked", "ana", Revoke2("ana", hour)),
		firm.passes("the owner replaces her device", "ana", DevicesOf("ana", "ana", "tablet"), Revoke2("ana", 0)),
		revoked.breaks(hooks.RuleRevocationStays, "cannot be removed", "revoked.json is deleted", "ana", Delete(org2.RevokedPath)),
		pending.breaks(hooks.RuleRevocationStays, "postponed", "a revocation is put off", "phone", entry(func(v *vaultfmt.Revocation) { v.At++ })),
		pending.breaks(role, "only owners and admins", "a member brings another's revocation forward", "cy", entry(func(v *vaultfmt.Revocation) { v.At-- })),
		pending.breaks(role, "only owners and admins", "a member annotates another's revocation", "cy", entry(func(v *vaultfmt.Revocation) { v.Unknown = []byte(`{"x_why":1}`) })),
		pending.breaks(role, "still to come", "a promotion before a revocation", "ana", Person("bob", admin, "dev", "pay")),
		firm.breaks(role, "still to come", "a new admin with a revocation to come", "ana", Person("dan", admin), Revoke2("dan", hour)),
		firm.then("ana", Revoke2("adam", hour)).breaks(role, "still to come", "an admin becomes an owner before a revocation", "ana", Person("adam", owner)),
		firm.then("ana", Person("adam", owner), Revoke2("ana", hour)).passes("a demotion before a revocation", "adam", Person("ana", admin)),
		firm.passes("a new member with a revocation to come", "ana", Person("dan", member), Revoke2("dan", hour)),
		revoked.passes("a promotion after a revocation", "ana", Person("bob", admin, "dev", "pay")),

		expiring.passes("a member signs before their expiry", "bob", dev),
		firm.then("adam", Expire("bob", 0)).breaks(hooks.RuleNotExpired, "expired at", "an expired member signs", "phone", dev, Dated(-hour)),
		expiring.breaks(role, "only owners and admins", "a member puts their expiry off", "tim", Expire("tim", 2*hour)),
		expiring.passes("an admin puts an expiry off", "adam", Expire("tim", 2*hour)),
		expiring.passes("an admin brings a sealed grantee's expiry forward", "adam", Expire("bob", 60)),
		expiring.breaks(hooks.RuleSealed, "put their expiry off", "the owner puts a sealed grantee's expiry off", "ana", Expire("bob", 2*hour)),
		expiring.breaks(hooks.RuleSealed, "put their expiry off", "the owner lifts a sealed grantee's expiry", "ana", ChangePerson("bob", func(p *org2.Person) { p.ExpiresAt = 0 })),
		expiring.passes("a grantee admin puts that expiry off", "alma", Expire("bob", 2*hour)),
		firm.breaks(hooks.RuleOwnerRemains, "first make another member an owner", "the last owner expires", "ana", Expire("ana", hour)),
	}
}

func org2SealedCases() []Case {
	const sealed = hooks.RuleSealed
	item := "items/pay" + itemFile
	withNew := Collections2("dev", "ops", "pay!", "spare", "new!")
	reader := firm.then("alma", Person("adam", admin, "pay?"))
	drop := func(d *Draft) {
		Collections2("dev", "ops")(d)
		Delete(item, org2.CheckPath("pay"), keyPath("pay/", "alma"), keyPath("pay/", "bob"), keyPath("pay/", "phone"), keyPath("pay/", "cy"))(d)
		Person("cy", member)(d)
	}
	oneReader := firm.then("adam", Person("alma", admin), Person("bob", member))
	abandoned := oneReader.then("adam", Expire("cy", 0))
	return []Case{
		firm.passes("a sealed grantee writes", "bob", PutBlob(item)),
		firm.breaks(sealed, "no role gives one", "the owner writes a sealed item", "ana", PutBlob(item)),
		firm.breaks(hooks.RuleReadOnly, "may only read", "a sealed reader writes", "cy", PutBlob(item)),
		firm.breaks(sealed, "as much", "the owner grants herself", "ana", Person("ana", owner, "pay")),
		firm.breaks(sealed, "as much", "the owner lets herself read", "ana", Person("ana", owner, "pay?")),
		firm.breaks(sealed, "as much", "an admin adds a sealed reader", "adam", Person("dan", member, "pay?")),
		firm.breaks(hooks.RulePolicyFile, "each person instead", "a team gets a sealed grant", "alma", Team("staff", "pay?")),
		firm.passes("a grantee admin grants", "alma", Person("tim", member, "pay?"), Person("ana", owner, "pay"), KeyFiles("pay", "tim")),
		firm.passes("any admin lowers or takes a sealed grant", "adam", Person("bob", member, "dev", "pay?"), Person("alma", admin), Delete(keyPath("pay/", "alma"))),
		reader.passes("an admin who reads lets another read", "adam", Person("tim", member, "pay?")),
		reader.breaks(sealed, "as much", "an admin who reads lets himself write", "adam", Person("adam", admin, "pay")),
		firm.breaks(sealed, "keys/pay", "the owner replaces a sealed key file", "ana", KeyFiles("pay", "bob")),
		firm.passes("a sealed collection is created", "adam", withNew, Person("adam", admin, "new"), Rotate("new", "adam")),
		firm.breaks(sealed, "first grantee", "a sealed collection is created for nobody", "adam", withNew),
		firm.breaks(hooks.RuleFixedField, "sealed", "unsealed", "alma", Collections2("dev", "ops", "pay")),
		abandoned.passes("the owner deletes an abandoned collection", "ana", drop),
		abandoned.breaks(sealed, item, "an admin deletes an abandoned collection", "adam", drop),
		abandoned.breaks(sealed, item, "the owner deletes in an abandoned collection, and keeps it", "ana", Delete(item), Person("cy", member)),
		oneReader.breaks(sealed, item, "the owner deletes a collection that has a reader", "ana", drop),
	}
}
