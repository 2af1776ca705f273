package hooks

import (
	"fmt"

	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// checkFiles judges each path that the commit touches.
func (c orgCommit) checkFiles() *Refusal {
	for change := range c.Changes {
		path := change.Path()
		if r := checkEntry(change, path); r != nil {
			return r
		}
		if change.Type == Folder {
			continue
		}
		if r := c.checkFile(change, path); r != nil {
			return r
		}
	}
	return nil
}

func (c orgCommit) checkFile(change Change, path string) *Refusal {
	target, ok := org.ParsePath(path)
	if !ok {
		return refuse(RuleOrgPath, path,
			"an org holds only its policy files, manifest.enc, keys/, items/<slug>/<16 hex>.enc and attachments/<slug>/<16 hex>/<32 hex>.enc",
			"take this path out of the commit")
	}
	var r *Refusal
	framing := vaultfmt.CheckFraming
	switch target.Kind {
	case org.PolicyFile:
		return c.checkManager(path)
	case org.ManifestFile:
	case org.KeyFile:
		r, framing = c.checkKeyFile(change, target), org.CheckKeyFraming
	case org.ItemFile:
		r = c.checkGrant(path, target.Slug)
	case org.AttachmentFile:
		if r = c.checkGrant(path, target.Slug); r == nil && change.Size > org.MaxAttachmentSize+vaultfmt.BlobOverhead {
			r = refuseSize(change, "an attachment in an org", org.MaxAttachmentSize)
		}
	}
	if r != nil {
		return r
	}
	return checkFraming(change, framing)
}

func (c orgCommit) checkGrant(path, slug string) *Refusal {
	collection, exists := c.before.bySlug[slug]
	switch {
	case !exists:
		return refuse(RuleCollectionUse, path, fmt.Sprintf("the parent commit's %s has no collection %s", org.CollectionsPath, quote(slug)),
			"have an owner or admin create the collection first, in a commit of its own")
	case c.founding || c.signer.Holds(collection):
		return nil
	case collection.Sealed:
		return c.refuseSealed(path, slug)
	}
	return refuse(RuleGrant, path, fmt.Sprintf("%s has no grant for the collection %s", quote(c.signer.Name), quote(slug)),
		"ask an owner or admin for the grant")
}

func (c orgCommit) refuseSealed(path, slug string) *Refusal {
	return refuse(RuleSealed, path, fmt.Sprintf("%s has no grant for the sealed collection %s, and no role gives one", quote(c.signer.Name), quote(slug)),
		"ask an owner or admin who holds the grant")
}

func (c orgCommit) checkKeyFile(change Change, target org.Path) *Refusal {
	path := change.Path()
	if r := c.checkManager(path); r != nil {
		return r
	}
	member, needed := c.after.byID[target.ID]
	if target.Slug != "" {
		needed = c.after.bySlug[target.Slug].Sealed && c.after.grants[grant{target.ID, target.Slug}]
	}
	switch {
	case change.Type == Absent && needed:
		return refuse(RuleKeyFileStays, path, fmt.Sprintf("%s still needs this key file, so it can be replaced but not deleted", quote(member.Name)),
			"put the file back, or remove the member or grant in the same commit")
	case target.Slug == "":
		return nil
	case change.Type == Absent:
		// Taking access away must never wait for a grantee. Dropping the collection
		// is safe too, since that takes an empty one.
		return nil
	case !c.after.bySlug[target.Slug].Sealed:
		return refuse(RuleOrgPath, path, fmt.Sprintf("only a sealed collection has a folder in keys/, and %s is none", quote(target.Slug)),
			"take this path out of the commit")
	case !c.isGrantee(target.Slug):
		return c.refuseSealed(path, target.Slug)
	}
	return nil
}
