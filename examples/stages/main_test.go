package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "sentistream/internal/testkit"
)

// Go refuses another module's imports of internal packages, so the example is built as one.
func TestFromAnotherModule(t *testing.T) {
	Long(t, Slow)
	module, repository := t.TempDir(), Must(filepath.Abs("../.."))
	requirements := strings.Replace(string(Must(os.ReadFile("../../go.mod"))), "module sentistream", "module example.com/shop", 1)
	for name, content := range map[string]string{
		"go.mod":      requirements + fmt.Sprintf("require sentistream v0.0.0\nreplace sentistream => %q\n", repository),
		"go.sum":      string(Must(os.ReadFile("../../go.sum"))),
		"main.go":     string(Must(os.ReadFile("main.go"))),
		"reviews.csv": "review_id,text\nr1,Works great. I love it\nr2,Terrible. It broke at once\nr3,Excellent value\n",
	} {
		Check(os.WriteFile(filepath.Join(module, name), []byte(content), 0o600))
	}
	Start(t, nil, "go", "build", "-C", module, "-o", "shop", ".").Succeed()
	for range 2 { // the second run stores nothing again
		got := Start(t, nil, filepath.Join(module, "shop"), filepath.Join(module, "data"), filepath.Join(module, "reviews.csv")).Succeed()
		if want := "3 reviews, 1 negative"; strings.TrimSpace(got) != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
