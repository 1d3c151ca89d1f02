package namedlists

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestWhatIsWrittenIsRead(t *testing.T) {
	word := rapid.StringMatching(`[a-zé电'"]([a-z #]{0,5}[a-z])?`)
	rapid.Check(t, func(t *rapid.T) {
		end := rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "end")
		text := rapid.SampledFrom([]string{"", "\uFEFF"}).Draw(t, "mark") + "# a: comment" + end
		var want []List
		for i := range rapid.IntRange(1, 4).Draw(t, "lists") {
			list := List{word.Draw(t, "name"), rapid.SliceOfN(word, 1, 4).Draw(t, "items"), 2 + 2*i}
			text += fmt.Sprintf(" %s :%s,%s\t%s", list.Name, strings.Join(list.Items, " , "), end, end)
			want = append(want, list)
		}
		if got, err := Parse(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%q gives %v, %v", text, got, err)
		}
	})
}

func TestWrongFilesAreRefused(t *testing.T) {
	for content, hint := range map[string]string{
		"a: b\nbattery, charge": "line 2 has no name", ": b": "line 1 has no name", "\xff\xfea\x00:\x00": "save the file as UTF-8",
		strings.Repeat("a: b\n", MaxBytes): "over the limit",
	} {
		path := filepath.Join(t.TempDir(), "groups.txt")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := ReadFile(path); err == nil || !strings.Contains(err.Error(), hint) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want %q", err, hint)
		}
	}
}
