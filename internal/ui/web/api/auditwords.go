package api

import (
	"cmp"
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
)

// auditWords says what an audit's event did, as the words that follow its actor's name. An action without words keeps its name.
func auditWords(e app.Event) string {
	item := "an item"
	if e.Title != "" {
		item = "“" + labelOf(e.Title) + "”"
	}
	words := cmp.Or(itemActionWords(e.Action), accessActionWords(e.Action), e.Action)
	return strings.NewReplacer(
		"{item}", item, "{collection}", cmp.Or(e.Collection, "the org"), "{member}", cmp.Or(e.Member, "a member"), "{team}", e.Team,
	).Replace(words)
}

func itemActionWords(action string) string {
	return map[string]string{
		"item.add":           "added {item} to {collection}",
		"item.edit":          "edited {item} in {collection}",
		"item.move":          "moved {item} to {collection}",
		"item.trash":         "put {item} of {collection} in the trash",
		"item.restore":       "took {item} of {collection} out of the trash",
		"item.purge":         "deleted {item} from {collection} for good",
		"item.rewrite":       "rewrote {item} in {collection}, which this device cannot compare",
		"attachment.rewrite": "rewrote an attachment in {collection}",
		"collection.add":     "created the collection {collection}",
		"collection.remove":  "removed the collection {collection}",
		"collection.rename":  "renamed the collection {collection}",
		"manifest.write":     "rewrote the list of items",
	}[action]
}

func accessActionWords(action string) string {
	return map[string]string{
		"member.add":      "added {member}",
		"member.remove":   "removed {member}",
		"member.role":     "changed the role of {member}",
		"member.rename":   "renamed {member}",
		"member.expire":   "set an earlier end to the access of {member}",
		"member.extend":   "put off the end of the access of {member}",
		"member.split":    "made a device of {member} a person of its own",
		"member.tie":      "tied a device to {member}",
		"grant.add":       "granted {collection} to {member}",
		"grant.remove":    "took access to {collection} from {member}",
		"device.add":      "added a device of {member}",
		"device.remove":   "removed a device of {member}",
		"device.revoke":   "revoked a device of {member}",
		"device.rename":   "renamed a device of {member}",
		"device.wrap-key": "published a wrap key of {member}",
		"team.add":        "created the team {team}",
		"team.remove":     "removed the team {team}",
		"team.grant":      "granted {collection} to the team {team}",
		"team.ungrant":    "took access to {collection} from the team {team}",
		"team.join":       "put {member} into the team {team}",
		"team.leave":      "took {member} out of the team {team}",
		"key.rotate":      "replaced the key of {collection}",
		"key.write":       "handed the key of {collection} to {member}",
		"org.upgrade":     "upgraded the org",
		"org.write":       "wrote the org's settings",
	}[action]
}
