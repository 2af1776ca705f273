package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An assignment is one field's new value. Kind is for a custom field that does not exist yet.
type assignment struct {
	name, value string
	kind        vaultfmt.FieldKind
	// builtIn marks one from a field's own flag, which never creates a custom field.
	builtIn bool
	// inArguments marks a value that other processes could see.
	inArguments bool
}

func flagName(f vaultfmt.Field) string {
	if f.Name == "config" {
		return "totp"
	}
	return strings.ReplaceAll(f.Name, "_", "-")
}

// settable lists the built-in fields of some types that have flags, each name once.
func settable(types ...vaultfmt.ItemType) []vaultfmt.Field {
	var fields []vaultfmt.Field
	for _, t := range types {
		for _, f := range vaultfmt.NewItem(t, "", 0).Fields() {
			if !itempart.IsDocumentLink(f) && !slices.ContainsFunc(fields, func(seen vaultfmt.Field) bool { return flagName(seen) == flagName(f) }) {
				fields = append(fields, f)
			}
		}
	}
	return fields
}

// fieldFlags gives each field --NAME-stdin and --NAME-file, and --NAME unless it is secret.
func fieldFlags(cmd *cobra.Command, fields []vaultfmt.Field) *cobra.Command {
	flags := cmd.Flags()
	flags.SortFlags = false
	for _, f := range fields {
		name, words := flagName(f), strings.ReplaceAll(flagName(f), "-", " ")
		if !f.Secret {
			flags.String(name, "", "set the "+words)
		}
		flags.Bool(name+"-stdin", false, "read the "+words+" from standard input")
		flags.String(name+"-file", "", "read the "+words+" from a `file`")
		plain := !f.Secret && f.Kind != vaultfmt.KindMultiline
		flags.Lookup(name+"-stdin").Hidden, flags.Lookup(name+"-file").Hidden = plain, plain
	}
	flags.StringArray("field", nil, "set any field that is not secret, as `NAME=VALUE`; an unknown NAME or NAME:KIND adds a custom one")
	flags.String("field-stdin", "", "read the field `NAME` from standard input; a new one is concealed")
	flags.StringArray("field-file", nil, "read a field from a file, as `NAME=FILE`; a new one is concealed")
	flags.StringArray("ask", nil, "ask for the field `NAME` at the terminal; a new one is concealed")
	flags.String("section", "", "the `name` of the section for new custom fields")
	flags.StringArray("tag", nil, "add a `tag`")
	flags.Bool("favorite", false, "mark as a favourite; --favorite=false unmarks")
	return collectionFlag(cmd)
}

// assignments reads what the flags say, before the vault is locked for the change.
func (r *run) assignments(item *vaultfmt.Item, fields []vaultfmt.Field) ([]assignment, error) {
	var all []assignment
	var faults error
	fromFile := func(a assignment, path string) {
		read := r.readLine
		if f, err := item.Get(a.name); err == nil && f.Kind == vaultfmt.KindMultiline || err != nil && a.kind == vaultfmt.KindMultiline {
			read = r.readText
		}
		var err error
		// A failed command before the pipe must not wipe the value.
		if a.value, err = read(path, "the "+a.name); err == nil && a.value == "" && path == "-" {
			err = failure.Usage.Errorf("standard input gave no %s; to clear a field, use edit --remove", a.name)
		}
		all, faults = append(all, a), cmp.Or(faults, err)
	}
	for _, f := range fields {
		switch name := flagName(f); {
		case r.isSet(name + "-stdin"):
			fromFile(assignment{name: name, builtIn: true}, "-")
		case r.flag(name+"-file") != "":
			fromFile(assignment{name: name, builtIn: true}, r.flag(name+"-file"))
		case r.cmd.Flags().Changed(name):
			all = append(all, assignment{name: name, value: r.flag(name), builtIn: true})
		}
	}
	for _, pair := range slices.Concat(r.list("field"), r.list("field-file")) {
		if !strings.Contains(pair, "=") {
			return nil, failure.Usage.Errorf("--field takes NAME=VALUE, and --field-file NAME=FILE")
		}
	}
	for _, pair := range r.list("field") {
		name, value, _ := strings.Cut(pair, "=")
		a := named(name, vaultfmt.KindText)
		a.value, a.inArguments = value, true
		all = append(all, a)
	}
	for _, pair := range r.list("field-file") {
		name, path, _ := strings.Cut(pair, "=")
		fromFile(named(name, vaultfmt.KindConcealed), path)
	}
	if name := r.flag("field-stdin"); name != "" {
		fromFile(named(name, vaultfmt.KindConcealed), "-")
	}
	for _, name := range r.list("ask") {
		a := named(name, vaultfmt.KindConcealed)
		f, err := item.Get(a.name)
		if err != nil {
			f = vaultfmt.Field{Name: a.name, Kind: a.kind, Secret: a.kind.Secret()}
		}
		if a.value, err = r.ask(f); a.value != "" {
			all = append(all, a)
		}
		faults = cmp.Or(faults, err)
	}
	return all, faults
}

// named reads NAME or NAME:KIND.
func named(text string, kind vaultfmt.FieldKind) assignment {
	if i := strings.LastIndex(text, ":"); i > 0 && slices.Contains(vaultfmt.FieldKinds(), vaultfmt.FieldKind(text[i+1:])) {
		return assignment{name: text[:i], kind: vaultfmt.FieldKind(text[i+1:])}
	}
	return assignment{name: text, kind: kind}
}

// ask reads a field's value at the terminal. An empty answer leaves the field as it is.
func (r *run) ask(f vaultfmt.Field) (string, error) {
	if r.tty == nil {
		return "", failure.Usage.Errorf("there is no terminal at which to ask for %s; use --field-stdin or --field-file", f.Name)
	}
	prompt := strings.ReplaceAll(flagName(f), "-", " ")
	switch {
	case f.Value != "" && (f.Secret || f.Kind == vaultfmt.KindMultiline):
		prompt += " [unchanged]"
	case f.Value != "":
		prompt += " [" + f.Value + "]"
	}
	switch {
	case f.Kind == vaultfmt.KindMultiline:
		return r.tty.Lines(prompt, f.Secret)
	case f.Secret:
		return r.tty.Secret(prompt)
	}
	return r.tty.Line(prompt)
}

// askAll asks for fields in turn, and again where an answer does not fit, so that the earlier ones are not lost.
func (r *run) askAll(item *vaultfmt.Item, wanted func(vaultfmt.Field) bool) (all []assignment, err error) {
	for _, f := range item.Fields() {
		for !itempart.IsDocumentLink(f) && wanted(f) {
			value, err := r.ask(f)
			if err != nil {
				return nil, err
			}
			if value == "" && (f.Name != "title" || f.Value != "") {
				break
			}
			if err := item.Clone().Set(f.HistoryKey, value); err != nil {
				r.notef("%v", err)
			} else if value != "" {
				all = append(all, assignment{name: f.HistoryKey, value: value, builtIn: true})
				break
			}
		}
	}
	return all, nil
}

// apply makes the changes that the flags and answers ask for.
func (r *run) apply(item *vaultfmt.Item, all []assignment) error {
	for _, a := range all {
		f, err := item.Get(a.name)
		isNew := errors.Is(err, vaultfmt.ErrNoField)
		switch {
		case isNew && a.builtIn, err == nil && a.builtIn && f.Custom() && f.HistoryKey != a.name:
			err = fmt.Errorf("an item of type %s has no %s; to add one, use --field or --field-stdin", item.Type, a.name)
		case a.inArguments && (f.Secret || isNew && a.kind.Secret()):
			err = fmt.Errorf("%s is secret, and other programs can read arguments; use --field-stdin, --field-file or --ask", a.name)
		case isNew:
			err = item.AddField(r.flag("section"), a.name, a.kind, a.value)
		case err == nil:
			err = item.Set(f.HistoryKey, a.value)
		}
		if err != nil {
			return itempart.Classify(err)
		}
	}
	for _, tag := range r.list("tag") {
		if tag != "" && !slices.Contains(item.Tags, tag) {
			item.Tags = append(item.Tags, tag)
		}
	}
	if r.cmd.Flags().Changed("favorite") {
		item.Favorite = r.isSet("favorite")
	}
	return nil
}
