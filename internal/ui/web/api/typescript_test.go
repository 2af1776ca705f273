package api

import (
	"encoding"
	"flag"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the page's types")

const typesFile = "../../../../web/src/api/methods.gen.ts"

func TestThePagesTypesMatchTheMethods(t *testing.T) {
	want := typescript(t)
	if *update {
		if err := os.WriteFile(typesFile, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(typesFile); string(got) != want {
		t.Errorf("%s is out of date (%v); run scripts/build-web", typesFile, err)
	}
}

type declarations struct {
	*testing.T
	types map[string]reflect.Type
	text  map[string]string
}

func typescript(t *testing.T) string {
	d := declarations{t, map[string]reflect.Type{}, map[string]string{}}
	var out strings.Builder
	out.WriteString("// Code generated from internal/ui/web/api by scripts/build-web. DO NOT EDIT.\n\nexport interface Methods {\n")
	methods := allMethods()
	for _, name := range slices.Sorted(maps.Keys(methods)) {
		fmt.Fprintf(&out, "  %q: { params: %s; result: %s };\n", name, d.name(methods[name].params), d.name(methods[name].result))
	}
	out.WriteString("}\n")
	d.name(reflect.TypeFor[Problem]())
	d.name(reflect.TypeFor[ItemRef]())
	for _, name := range slices.Sorted(maps.Keys(d.text)) {
		out.WriteString("\n" + d.text[name])
	}
	return out.String()
}

func enumValues(t reflect.Type) (quoted []string) {
	if zero, isEnum := reflect.Zero(t).Interface().(enum); isEnum {
		for _, value := range zero.values() {
			quoted = append(quoted, strconv.Quote(value))
		}
	}
	return quoted
}

func (d declarations) name(t reflect.Type) string {
	switch kind := t.Kind(); {
	case kind == reflect.Pointer:
		return d.name(t.Elem())
	case t.Implements(reflect.TypeFor[encoding.TextMarshaler]()), kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return "string"
	case kind == reflect.String && enumValues(t) != nil:
		return d.declare(t, func() string {
			return fmt.Sprintf("export type %s = %s;\n", t.Name(), strings.Join(enumValues(t), " | "))
		})
	case kind == reflect.String:
		return "string"
	case kind == reflect.Bool:
		return "boolean"
	case kind >= reflect.Int && kind <= reflect.Float64:
		return "number"
	case kind == reflect.Slice:
		return d.name(t.Elem()) + "[]"
	case kind == reflect.Map:
		return "Record<string, " + d.name(t.Elem()) + ">"
	case kind == reflect.Struct && t.NumField() == 0:
		return "Record<string, never>"
	case kind == reflect.Struct && t.PkgPath() == reflect.TypeFor[None]().PkgPath():
		return d.declare(t, func() string { return fmt.Sprintf("export interface %s {\n%s}\n", t.Name(), d.fields(t)) })
	}
	// A struct of another package could gain a secret without anyone thinking of the page.
	d.Fatalf("%s cannot cross to the page; give package api a type for it", t)
	return ""
}

func (d declarations) declare(t reflect.Type, write func() string) string {
	if d.types[t.Name()] == nil {
		d.types[t.Name()] = t
		d.text[t.Name()] = write()
	}
	return t.Name()
}

func (d declarations) fields(t reflect.Type) (text string) {
	for field := range t.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case field.Anonymous && name == "":
			text += d.fields(field.Type)
		case name == "":
			d.Fatalf("%s.%s has no name in JSON", t, field.Name)
		case strings.Contains(options, "omit"):
			text += fmt.Sprintf("  %s?: %s;\n", name, d.name(field.Type))
		case field.Type.Kind() == reflect.Pointer:
			text += fmt.Sprintf("  %s: %s | null;\n", name, d.name(field.Type))
		default:
			text += fmt.Sprintf("  %s: %s;\n", name, d.name(field.Type))
		}
	}
	return text
}
