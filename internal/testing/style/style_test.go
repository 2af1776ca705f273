package style

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A reader takes the start of an if or a switch for part of its test, and overlooks anything else there.
func TestNoStatementIsHidden(t *testing.T) {
	const root = "../../.."
	files := token.NewFileSet()
	parsed := 0
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if slices.Contains([]string{".git", "dist", "node_modules", "testdata"}, entry.Name()) && entry.IsDir() {
			return filepath.SkipDir
		}
		if !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return nil
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		parsed++
		for _, statement := range hiddenStatements(file) {
			t.Errorf("%s: give this statement a line of its own; an if or a switch initializes only what it tests", files.Position(statement.Pos()))
		}
		return nil
	})
	if err != nil || parsed == 0 {
		t.Fatalf("parsed %d files: %v", parsed, err)
	}
}

func TestWhatCountsAsHidden(t *testing.T) {
	for code, want := range map[string]int{
		"if ok {}":                                       0,
		"if err := f(); err != nil {}":                   0,
		"if err = f(); err != nil {}":                    0,
		"if value, ok := f(); ok {}":                     0,
		"if v.size, err = f(); err != nil {}":            0,
		"switch n := f(); n {}":                          0,
		"switch n := f(); { case n > 0: }":               0,
		"switch v := f(); v.(type) {}":                   0,
		"if mu.Unlock(); stopping {}":                    1,
		"if n++; n > 3 {}":                               1,
		"if n += 2; n > 3 {}":                            1,
		"if n := f(); ok {}":                             1,
		"if _ = f(); ok {}":                              1,
		"if n := f(); v.n > 0 {}":                        1,
		"if a, b = f(), g(); a {}":                       1,
		"if v.scheme = f(); v.IsOrg() {}":                1,
		"if list[0] = f(); list[0] > 0 {}":               1,
		"if ok {} else if f(); done {}":                  1,
		"switch f(); n {}":                               1,
		"switch n := f(); { case ok: use(n) }":           1,
		"switch f(); v.(type) {}":                        1,
		"go func() { if f(); ok { if g(); done {} } }()": 2,
	} {
		file, err := parser.ParseFile(token.NewFileSet(), "", "package p; func _() { "+code+" }", 0)
		if err != nil {
			t.Fatal(err)
		}
		if got := len(hiddenStatements(file)); got != want {
			t.Errorf("%s: %d hidden statements, want %d", code, got, want)
		}
	}
}

func hiddenStatements(file *ast.File) []ast.Stmt {
	var hidden []ast.Stmt
	for node := range ast.Preorder(file) {
		initializer, tests := headOf(node)
		if initializer != nil && !servesTests(initializer, tests) {
			hidden = append(hidden, initializer)
		}
	}
	return hidden
}

// headOf returns the initializer of an if or a switch, and all that it tests.
func headOf(node ast.Node) (initializer ast.Stmt, tests []ast.Node) {
	switch node := node.(type) {
	case *ast.IfStmt:
		return node.Init, []ast.Node{node.Cond}
	case *ast.TypeSwitchStmt:
		return node.Init, []ast.Node{node.Assign}
	case *ast.SwitchStmt:
		if node.Tag != nil {
			tests = append(tests, node.Tag)
		}
		for _, clause := range node.Body.List {
			for _, test := range clause.(*ast.CaseClause).List {
				tests = append(tests, test)
			}
		}
		return node.Init, tests
	}
	return nil, nil
}

func servesTests(initializer ast.Stmt, tests []ast.Node) bool {
	assignment, ok := initializer.(*ast.AssignStmt)
	if !ok {
		return false
	}
	tested := 0
	for _, target := range assignment.Lhs {
		if variable, ok := target.(*ast.Ident); ok && mentions(tests, variable.Name) {
			tested++
		}
	}
	// New variables end with the statement, and the results of one call cannot be parted.
	if assignment.Tok == token.DEFINE || len(assignment.Lhs) > len(assignment.Rhs) {
		return tested > 0
	}
	return assignment.Tok == token.ASSIGN && tested == len(assignment.Lhs)
}

func mentions(tests []ast.Node, variable string) bool {
	fields := map[*ast.Ident]bool{}
	for _, test := range tests {
		for node := range ast.Preorder(test) {
			switch node := node.(type) {
			case *ast.SelectorExpr:
				fields[node.Sel] = true
			case *ast.Ident:
				if node.Name == variable && variable != "_" && !fields[node] {
					return true
				}
			}
		}
	}
	return false
}
