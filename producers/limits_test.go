package producers

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"

	"sentistream/internal/memory"
	. "sentistream/internal/testkit"
	"sentistream/producers/internal/formats"
	"sentistream/schema"
)

const (
	expands  = "expands over the limit of 500 times"
	manyRows = "more rows than bytes"
	largeRow = "a row expands over the limit of 16 MiB"
	heldPart = "MiB in memory"
)

var oversized = map[string]string{
	"decimal.avro":     "decimal over the limit",
	"doubling.avro":    largeRow,
	"dictbin.arrows":   expands,
	"dictlist.arrows":  largeRow,
	"dictstr.arrows":   expands,
	"nulllist.arrows":  largeRow,
	"nullrows.arrows":  manyRows,
	"runs.arrows":      manyRows,
	"delta.parquet":    heldPart,
	"dict.parquet":     expands,
	"nulllist.parquet": heldPart,
	"page.parquet":     heldPart,
	"rows.parquet":     manyRows,
	"empties.json.gz":  manyRows,
	"longname.xml.gz":  "names in an XML tag",
}

func TestOversizedFiles(t *testing.T) {
	for name, why := range oversized {
		t.Run(name, func(t *testing.T) { refuses(t, testdata("oversized/"+name), why) })
	}
}

func zstdOf(content string) string {
	return string(Must(zstd.NewWriter(nil)).EncodeAll([]byte(content), nil))
}

// repeated returns so many MiB of a text.
func repeated(text string, mebibytes int) string {
	return strings.Repeat(text, mebibytes<<20/len(text))
}

func TestTextThatExpands(t *testing.T) {
	const review = `{"text": "a"}` + "\n"
	padding := zstdOf(review + review + repeated(" ", 1) + "\n")
	refuses(t, zstdOf(strings.Repeat(padding, 20)), expands) // each layer alone is within the limit
	var members []string
	for i := range 20 {
		members = append(members, fmt.Sprint(i), padding)
	}
	refuses(t, zstdOf(zipped(members...)), expands) // and so is each member
	refuses(t, zstdOf("text,rating\n"+repeated("good,5\n", 1)), manyRows)
	refuses(t, review+review+`{"asin": "`+strings.Repeat("A", 1e5)+`", "reviews": [`+strings.Repeat(`"a",`, 1e4)+`"a"]}`, expands)
	refuses(t, "text,rating\n"+strings.Repeat("good,5\n", 300)+strings.Repeat(`a","`+"\n", 1e4), "quotes that are not closed")

	const feed = "<reviews><review><text>a</text></review><review><text>b</text></review>"
	refuses(t, feed+"<review"+repeated(" a", 1)+"/>", "names in an XML tag")
	refuses(t, feed+"<review><"+strings.Repeat("n", 2000)+">", "path of XML elements")
	reads(t, feed+"<review><text><![CDATA[<c "+repeated("d ", 1)[:100_000]+"]]></text></review></reviews>",
		"a; b; <c "+strings.Repeat("d ", 50_000)[:99_999])
}

func TestRowsThatRepeatAreFineUpToTheFreeAmounts(t *testing.T) {
	if events := Must(readAll(zstdOf("text,rating\n"+strings.Repeat("good,5\n", 50_000)), ReadOptions{})); len(events) != 50_000 {
		t.Errorf("%d rows", len(events))
	}
}

// rawWorkbook has a header and then the rows given. The second shared string is given too.
func rawWorkbook(rows, shared string, more ...string) string {
	const (
		main      = ` xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
		office    = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
		relations = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">` +
			`<Relationship Id="r1" Type="` + office + `/%s" Target="%s"/></Relationships>`
	)
	return zipped(append(more,
		"_rels/.rels", fmt.Sprintf(relations, "officeDocument", "xl/workbook.xml"),
		"xl/_rels/workbook.xml.rels", fmt.Sprintf(relations, "worksheet", "worksheets/sheet1.xml"),
		"xl/workbook.xml", `<workbook`+main+` xmlns:r="`+office+`"><sheets><sheet name="S" sheetId="1" r:id="r1"/></sheets></workbook>`,
		"xl/sharedStrings.xml", `<sst`+main+`><si><t>text</t></si><si><t>`+shared+`</t></si></sst>`,
		"xl/worksheets/sheet1.xml", `<worksheet`+main+`><sheetData><row><c t="s"><v>0</v></c></row>`+rows+`</sheetData></worksheet>`,
	)...)
}

func TestWorkbooksThatExpand(t *testing.T) {
	const cell = `<c t="s"><v>1</v></c>`
	reads(t, rawWorkbook("<row>"+cell+"</row>", "a"), "a")
	refuses(t, rawWorkbook("<row>"+strings.Repeat(cell, 1000)+"</row>", repeated("a", 1)), heldPart)
	refuses(t, rawWorkbook(strings.Repeat("<row>"+cell+"</row>", 1000), strings.Repeat("a", 1e5)), expands)
	refuses(t, rawWorkbook(strings.Repeat(`<row><c r="XFD2"><v>1</v></c></row>`, 5000), "a"), expands)
	refuses(t, rawWorkbook(strings.Repeat("<a>", 100), "a"), "nested")
	refuses(t, rawWorkbook("", "a", "xl/styles.xml", "<styleSheet>"+repeated("<xf/>", 10)+"</styleSheet>"), heldPart)
}

// A page's header may say less than the page holds.
func TestParquetRunsAreCountedBeforeTheyAreDecoded(t *testing.T) {
	type row struct {
		Text *string `parquet:"text"`
	}
	var file bytes.Buffer
	rows := make([]row, 100)
	for i := range rows {
		rows[i].Text = new("zzzzzzzz")
	}
	Check(parquet.Write(&file, rows, parquet.DataPageVersion(1), parquet.DefaultEncodingFor(parquet.ByteArray, &parquet.Plain)))
	levels := bytes.Index(file.Bytes(), []byte("\x08\x00\x00\x00zzzzzzzz"))
	for levels--; !bytes.HasPrefix(file.Bytes()[levels+1:], []byte("\x00\x00\x00")); {
		levels--
	}
	copy(file.Bytes()[levels:], "\x06\x00\x00\x00\xfe\xff\xff\xff\x0f\x01") // a run of 2^31 - 1
	refuses(t, file.String(), heldPart)
}

func TestAMemoryLimitLowersWhatIsHeldWhole(t *testing.T) {
	defer memory.Budget{Limit: 1 << 40, Heap: 1 << 40, Input: 3 << 20}.Enforce()()
	refuses(t, `{"text": {"0": "`+repeated("a", 5), "over the limit of 3 MiB in memory; write it as JSON lines, or raise --memory-limit")
}

func TestOversizedMessages(t *testing.T) {
	oneReject := func(message, why string) {
		t.Helper()
		events := readMessages(ReadOptions{}, message)
		if reject, ok := events[0].(*schema.Reject); len(events) != 1 || !ok || !strings.Contains(reject.Reason, why) {
			t.Errorf("%.40s: %d events, the first %.200v", message, len(events), fmt.Sprint(events[0]))
		}
	}
	oneReject("["+strings.Repeat("{},", 99_999)+"{}]", "50000 records")
	oneReject(`{"text": "`+repeated("a", 16)+`"}`, "16 MiB")
	oneReject(`{"asin": "`+strings.Repeat("A", 1e5)+`", "reviews": [`+strings.Repeat(`"a",`, 1e4)+`"a"]}`, expands)

	events := readMessages(ReadOptions{}, "["+strings.Repeat("{},", 150)+`{"text": "a"}]`)
	last := events[99].(*schema.Reject)
	if show(events[100:]) != "a" || string(last.Payload) != "{}"+strings.Repeat("\n{}", 50) || !strings.Contains(last.Reason, "50 more") {
		t.Errorf("%d events, and the last reject is %+v", len(events), last)
	}
}

// endless gives blank lines for ever, and stops the reading part-way.
type endless struct{ stop func() }

func (e endless) Read(p []byte) (int, error) {
	e.stop()
	return copy(p, bytes.Repeat([]byte("\n"), len(p))), nil
}

func TestReadingStopsBetweenRows(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	source := io.MultiReader(strings.NewReader(strings.Repeat(`{"text": "a"}`+"\n", 30_000)), endless{stop})
	for table, err := range formats.Tables(ctx, "f", source, ReadOptions{}.forFormats()) {
		for err == nil {
			err = table.Next(new(formats.Record))
		}
		if !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
	}
}

func TestAWatchedFolderGoesOnAfterOversizedFiles(t *testing.T) {
	inbox := t.TempDir()
	for name := range oversized {
		Check(os.WriteFile(filepath.Join(inbox, name), []byte(testdata("oversized/"+name)), 0o600))
	}
	Check(os.WriteFile(filepath.Join(inbox, "z.txt"), []byte("It boils fast\n"), 0o600))
	r := &Replay{Cluster: Cluster(t, Dir(t), 1), StateDir: t.TempDir()}
	last := make(chan struct{})
	r.Admit = func(_ context.Context, events []schema.Event) ([]schema.Event, error) {
		if show(events[:1]) == "It boils fast" {
			close(last)
		}
		return nil, nil
	}
	ctx, stop := context.WithCancel(t.Context())
	go func() { <-last; stop() }()
	if err := r.Watch(ctx, inbox, time.Millisecond, ReadOptions{}); !errors.Is(err, context.Canceled) || r.Counts().Rejected != int64(len(oversized)) {
		t.Errorf("%v, after %+v", err, r.Counts())
	}
}
