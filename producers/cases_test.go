package producers

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "sentistream/internal/testkit"
	"sentistream/schema"
)

// logged returns the warnings that are logged while a function runs.
func logged(run func()) string {
	var log bytes.Buffer
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelWarn})))
	run()
	return log.String()
}

func testdata(name string) string { return string(Must(os.ReadFile(filepath.Join("testdata", name)))) }

// TestCases reads files laid out as real exports are. testdata/README.md describes expected.json.
func TestCases(t *testing.T) {
	var cases map[string]struct {
		Rows        int
		First       map[string]any
		DistinctIDs int `json:"distinct_ids"`
		Stored      int
		Warning     bool
		Via         string
	}
	Check(json.Unmarshal([]byte(testdata("cases/expected.json")), &cases))
	for name, want := range cases {
		t.Run(name, func(t *testing.T) {
			content := testdata("cases/" + name)
			var events []schema.Event
			log := logged(func() {
				if want.Via == "kafka" {
					events = readMessages(ReadOptions{DateOrder: "dmy"}, strings.Split(strings.TrimSpace(content), "\n")...)
				} else {
					events = Must(readAll(content, ReadOptions{}))
				}
			})
			ids := idsOf(events)
			if len(events) != want.Rows || len(ids) != want.Rows {
				t.Fatalf("want %d reviews, got %s", want.Rows, show(events))
			}
			wantDistinct := want.Rows
			if want.DistinctIDs+want.Stored > 0 {
				wantDistinct = want.DistinctIDs + want.Stored
			}
			if distinct(ids) != wantDistinct {
				t.Errorf("%d distinct ids, want %d", distinct(ids), wantDistinct)
			}
			if (log != "") != want.Warning {
				t.Errorf("warning wanted: %v; logged %q", want.Warning, log)
			}
			got := fieldsOf(events[0].(*schema.Review))
			for field, value := range want.First {
				if fmt.Sprint(got[field]) != fmt.Sprint(value) {
					t.Errorf("%s is %v, want %v", field, got[field], value)
				}
			}
		})
	}
}

// The files were written by pandas, pyarrow and fastavro: see write.py.
func TestFilesFromOtherLibraries(t *testing.T) {
	const want = `The lid cracked *1 #KETTLE-1 @2025-03-14T09:30:00Z; Très bon café, merci *5 @2025-03-15T09:30:00Z; ` +
		`It says "hello" twice *4 #BUDS-2 @2025-03-16T09:30:00Z`
	for _, entry := range Must(os.ReadDir("testdata/written")) {
		content := testdata("written/" + entry.Name())
		t.Run(entry.Name(), func(t *testing.T) {
			switch entry.Name() {
			case "write.py":
			case "refused.pickle":
				refuses(t, content, "pickle")
			case "refused.avro":
				refuses(t, content, "recursive")
			case "pandas_values.json": // it has no names, and a product cannot be told from values alone
				reads(t, content, strings.NewReplacer(" #KETTLE-1", "", " #BUDS-2", "").Replace(want))
				warns(t, content, "--column product=1")
			default:
				reads(t, content, want)
				reads(t, gzipped(content), want)
			}
		})
	}
}

func TestDamagedAvroAndArrow(t *testing.T) {
	for _, name := range []string{"null.avro", "snappy.avro", "hugging_face.arrow", "lz4.feather"} {
		content := testdata("written/" + name)
		refuses(t, content[:len(content)-20], "cut short")
		refuses(t, content[:40], "cut short")
	}
	avro := testdata("written/null.avro")
	refuses(t, avro[:len(avro)-1]+string(^avro[len(avro)-1]), "damaged")
	refuses(t, avro+"\x02\x80\x80\x80\x80\x02", "over the limit of 64 MiB") // one row, in a block of 256 MiB
}

func TestLargeDataFrame(t *testing.T) {
	const rows = 50_000
	texts := map[int]string{}
	stars := map[int]int{}
	for i := range rows {
		stars[i] = 1 + i%5
		texts[i] = fmt.Sprint(stars[i], " is what I give it, all things considered")
	}
	events := Must(readAll(string(Must(json.Marshal(map[string]any{"rating": stars, "text": texts}))), ReadOptions{}))
	for _, e := range events {
		if r := e.(*schema.Review); !strings.HasPrefix(r.Text, fmt.Sprint(r.Rating)) {
			t.Fatalf("%q has %v stars", r.Text, r.Rating)
		}
	}
	if len(events) != rows {
		t.Errorf("%d rows", len(events))
	}
}

func TestBinaryFilesThatAreMostlyText(t *testing.T) {
	prose := strings.Repeat("It boils fast and pours cleanly. ", 30)
	refuses(t, "\xf0\x03\x00\x00\x02text\x00\xdf\x03\x00\x00"+prose+"\x00\x00", "binary")   // BSON
	refuses(t, strings.Repeat("\x82\xa6rating\x05\xa4text\xda\x03\xde"+prose, 3), "binary") // MessagePack
	refuses(t, strings.Repeat("\n\xe3\x07\x08\x05\x12\xde\x07"+prose, 3), "binary")         // protobuf
	reads(t, strings.Repeat("Fine\n", 30)+"a\x00b\n", strings.Repeat("Fine; ", 30)+"!31")
}

func FuzzAvroAndArrow(f *testing.F) {
	fuzzReader(f, testdata("written/null.avro"), testdata("written/debezium.avro"), testdata("written/hugging_face.arrow"))
}

func FuzzXML(f *testing.F) {
	fuzzReader(f, testdata("cases/google_feed.xml"), `<r><product id="P"><review stars="5">a<br>b</review></product></r>`)
}
