package cli

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	. "sentistream/internal/testkit"
)

// TestNoReleasedNameIsGone holds the commands, flags, routes, JSON fields and Go names to a list that only grows.
func TestNoReleasedNameIsGone(t *testing.T) {
	const path = "../../../release/frozen/names.txt"
	var document map[string]any
	Check(json.Unmarshal(Must(os.ReadFile("../../../app/internal/dashboard/openapi.json")), &document))
	present := slices.Concat(commandNames((&app{stdout: io.Discard, stderr: io.Discard}).rootCommand()), apiNames(document), goNames())
	released := strings.FieldsFunc(string(Must(os.ReadFile(path))), func(c rune) bool { return c == '\n' })
	if *update {
		released = slices.Compact(slices.Sorted(slices.Values(append(released, present...))))
		Check(os.WriteFile(path, []byte(strings.Join(released, "\n")+"\n"), 0o644))
	}
	for _, name := range released {
		if !slices.Contains(present, name) {
			t.Errorf("this was released, and must stay: %s", name)
		}
	}
	for _, name := range present {
		if !slices.Contains(released, name) {
			t.Errorf("this is new; if it is to stay for good, run go test ./app/internal/cli -update: %s", name)
		}
	}
}

func commandNames(cmd *cobra.Command) []string {
	names := []string{cmd.CommandPath()}
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { names = append(names, cmd.CommandPath()+" --"+f.Name) })
	for _, child := range cmd.Commands() {
		names = append(names, commandNames(child)...)
	}
	return names
}

// apiNames gives each route, its parameters, and the path to each field of its answer.
func apiNames(document map[string]any) (names []string) {
	var walk func(at string, node any)
	walk = func(at string, node any) {
		list, _ := node.([]any)
		for _, item := range list {
			walk(at, item)
		}
		object, _ := node.(map[string]any)
		for key, value := range object {
			switch key {
			case "$ref":
				target := any(document)
				for step := range strings.SplitSeq(strings.TrimPrefix(value.(string), "#/"), "/") {
					target = target.(map[string]any)[step]
				}
				walk(at, target)
			case "in":
				names = append(names, fmt.Sprint(at, "?", object["name"]))
			case "properties":
				for field, schema := range value.(map[string]any) {
					names = append(names, at+" "+field)
					walk(at+" "+field, schema)
				}
			default:
				walk(at, value)
			}
		}
	}
	for route, operations := range document["paths"].(map[string]any) {
		names = append(names, route)
		walk(route, operations)
	}
	return names
}

// goNames gives what the packages outside internal/ export, with the types of functions and fields.
func goNames() (names []string) {
	Check(fs.WalkDir(os.DirFS("../../.."), ".", func(path string, entry fs.DirEntry, err error) error {
		if name := entry.Name(); entry.IsDir() && path != "." && (name == "internal" || name == "cmd" || name[0] == '.') {
			return fs.SkipDir
		} else if !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file := Must(parser.ParseFile(token.NewFileSet(), "../../../"+path, nil, 0))
		ast.FileExports(file)
		add := func(name string) { names = append(names, "go "+filepath.Dir(path)+"."+name) }
		owner := ""
		ast.Inspect(file, func(node ast.Node) bool {
			switch n := node.(type) {
			case *ast.FuncDecl:
				receiver := ""
				if n.Recv != nil {
					receiver = strings.TrimPrefix(types.ExprString(n.Recv.List[0].Type), "*") + "."
				}
				if token.IsExported(strings.Split(receiver+n.Name.Name, ".")[0]) {
					add(receiver + n.Name.Name + " " + typeOf(n.Type))
				}
				return false
			case *ast.ValueSpec:
				for _, name := range n.Names {
					add(name.Name)
				}
				return false
			case *ast.TypeSpec:
				owner = n.Name.Name
				add(owner)
			case *ast.Field:
				for _, name := range n.Names {
					add(owner + "." + name.Name + " " + typeOf(n.Type))
				}
				return false
			case *ast.FuncType: // of a type that is a function
				add(owner + " " + typeOf(n))
				return false
			}
			return true
		})
		return err
	}))
	return slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "._") })
}

// typeOf leaves out the names of parameters, which are free to change.
func typeOf(expression ast.Expr) string {
	ast.Inspect(expression, func(node ast.Node) bool {
		if list, ok := node.(*ast.FieldList); ok {
			var unnamed []*ast.Field
			for _, field := range list.List {
				unnamed = append(unnamed, slices.Repeat([]*ast.Field{{Type: field.Type}}, max(len(field.Names), 1))...)
			}
			list.List = unnamed
		}
		return true
	})
	return types.ExprString(expression)
}
