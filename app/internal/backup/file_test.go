package backup

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"sentistream/internal/database"
	. "sentistream/internal/testkit"
)

func shrinkChunks(t *testing.T, size int) {
	usual := chunkBytes
	chunkBytes = size
	t.Cleanup(func() { chunkBytes = usual })
}

// smallFile has one table, with the strings a, b and c in two chunks.
func smallFile(t *testing.T, change func(*Manifest)) []byte {
	shrinkChunks(t, 14)
	var file bytes.Buffer
	w := newWriter(&file, Manifest{SchemaVersion: 6})
	w.beginTable("reviews", []database.Column{{Name: "s", Type: "String"}})
	for _, row := range []string{"\x01a", "\x01b", "\x01c"} {
		Check(w.writeRow([]byte(row)))
	}
	change(&w.manifest)
	Check(w.close())
	return file.Bytes()
}

func open(t *testing.T, path string, content []byte) (chunks []string, m Manifest, err error) {
	Check(os.WriteFile(path, content, 0o600))
	f, err := Open(t.Context(), path)
	if err != nil {
		return nil, m, err
	}
	defer f.Close()
	for i := range f.Tables[0].Chunks {
		chunks = append(chunks, string(Must(f.read(f.Tables[0].chunkName(i)))))
	}
	return chunks, f.Manifest, nil
}

func TestADamagedFileIsRefusedOrReadsTheSame(t *testing.T) {
	path := filepath.Join(t.TempDir(), "backup")
	whole := smallFile(t, func(*Manifest) {})
	want, manifest, err := open(t, path, whole)
	const header = "\x01\x01s\x06String" // as ClickHouse documents RowBinaryWithNamesAndTypes
	if err != nil || !reflect.DeepEqual(want, []string{header + "\x01a\x01b", header + "\x01c"}) {
		t.Fatalf("%q, %v", want, err)
	}
	for size := range whole {
		if _, _, err := open(t, path, whole[:size]); err == nil {
			t.Fatalf("the first %d of %d bytes pass for a backup", size, len(whole))
		}
	}
	rapid.Check(t, func(rt *rapid.T) {
		damaged := bytes.Clone(whole)
		start := rapid.IntRange(0, len(whole)-1).Draw(rt, "start")
		copy(damaged[start:], rapid.SliceOfN(rapid.Byte(), 1, 40).Draw(rt, "bytes"))
		if got, m, err := open(t, path, damaged); err == nil && (!reflect.DeepEqual(got, want) || !reflect.DeepEqual(m, manifest)) {
			rt.Fatalf("it reads as %q, with %+v", got, m)
		}
	})
}

func TestWhatOpenRefuses(t *testing.T) {
	for hint, change := range map[string]func(*Manifest){
		"its format is 2, and this sentistream reads up to 1; upgrade": func(m *Manifest) { m.Format = 2 },
		"its tables are at version 999":                                func(m *Manifest) { m.SchemaVersion = 999 },
		"reviews/000003.bin":                                           func(m *Manifest) { m.Tables[0].Chunks++ },
		"names no format or no tables":                                 func(m *Manifest) { m.Tables = nil },
	} {
		if _, _, err := open(t, filepath.Join(t.TempDir(), "backup"), smallFile(t, change)); err == nil || !strings.Contains(err.Error(), hint) {
			t.Errorf("got %v, want %q", err, hint)
		}
	}
}
