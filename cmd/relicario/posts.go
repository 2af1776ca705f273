package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"github.com/relicario-vault/relicario/internal/cairn/activity"
	"github.com/relicario-vault/relicario/internal/cairn/client"
	"github.com/relicario-vault/relicario/internal/cairn/groups"
	"github.com/relicario-vault/relicario/internal/cairn/markup"
	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/internal/terminal"
)

func (r *run) post(c *client.Client) (err error) {
	text := r.arg(1)
	if len(r.args) < 2 || text == "-" {
		if text, err = r.readLine("-", "the message"); err != nil {
			return err
		}
	}
	ch, err := groups.Find(c, r.arg(0))
	if err != nil {
		return err
	}
	post := r.postInPrivate
	if ch.Kind == activity.Public {
		post = r.postInPublic
	}
	id, err := post(c, ch, text)
	if err != nil {
		return err
	}
	return emitLine(r, map[string]string{"id": id}, client.ShortID(id))
}

func (r *run) postInPublic(c *client.Client, ch activity.Channel, text string) (_ string, err error) {
	var earlier client.Post
	if id := cmp.Or(r.flag("reply"), r.flag("edit")); id != "" {
		earlier, err = c.Message(ch, id)
	}
	switch {
	case err != nil:
		return "", err
	case r.flag("edit") == "":
		return c.Post(ch, text, earlier.ID, nil)
	case earlier.DID != c.Me.Log.DID:
		return "", failure.Refused.Errorf("only its author edits a message")
	}
	return c.Post(ch, text, "", &earlier)
}

func (r *run) lastPosts() int {
	count, _ := r.cmd.Flags().GetUint("last")
	return int(min(count, math.MaxInt32))
}

func (r *run) readChannel(c *client.Client) error {
	ch, err := groups.Find(c, r.arg(0))
	if err != nil {
		return err
	} else if ch.Kind != activity.Public {
		return r.readInPrivate(c, ch)
	}
	posts, err := c.Read(ch, r.lastPosts())
	if err != nil {
		return err
	}
	return r.emitPosts(posts, c.Resolver(ch))
}

type postInfo struct {
	Post client.Post `json:",embed"`
	// HTML is the content, rendered and safe to embed.
	HTML string `json:"html"`
}

func (r *run) emitPosts(posts []client.Post, resolve func(markup.Mention) (string, bool)) error {
	options := markup.Options{Reveal: r.isSet("show"), Styled: terminal.Is(os.Stdout) && os.Getenv("NO_COLOR") == ""}
	if options.Styled || cli.WantsJSON(r.cmd) {
		options.Resolve = resolve
	}
	infos := []postInfo{}
	if cli.WantsJSON(r.cmd) {
		for _, p := range posts {
			infos = append(infos, postInfo{p, markup.HTML(p.Content, options)})
		}
	}
	return emit(r, infos, func(w io.Writer) {
		for _, p := range posts {
			writePost(w, p, options)
		}
	})
}

// writePost indents all that the author wrote, so that none of it can pass for another's heading.
func writePost(w io.Writer, p client.Post, options markup.Options) {
	heading := []string{client.ShortID(p.ID), cli.Time(p.At.Wall / 1000), p.Author}
	if p.Deleted {
		heading = []string{heading[0], "(deleted)"}
	}
	if p.InReplyTo != "" {
		heading = append(heading, "in reply to "+client.ShortID(p.InReplyTo))
	}
	if p.Warning != "" {
		heading = append(heading, "("+p.Warning+")")
	}
	fmt.Fprintln(w, printable.Line(strings.Join(heading, "  ")))
	body := markup.Text(p.Content, options)
	for _, reaction := range p.Reactions {
		body = strings.TrimRight(body, "\n") + "\n[" + printable.Line(strings.TrimSpace(markup.Text(reaction.Emoji, markup.Options{}))+" "+addressOf(reaction.Actor)) + "]"
	}
	for line := range strings.Lines(body) {
		fmt.Fprintln(w, "    "+strings.TrimSuffix(line, "\n"))
	}
}
