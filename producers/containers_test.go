package producers

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func gzipped(content string) string {
	var b bytes.Buffer
	w := Must(gzip.NewWriterLevel(&b, gzip.BestCompression))
	Must(io.WriteString(w, content))
	Check(w.Close())
	return b.String()
}

func zipped(namesAndContents ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for pair := range slices.Chunk(namesAndContents, 2) {
		Must(io.WriteString(Must(w.Create(pair[0])), pair[1]))
	}
	Check(w.Close())
	return b.String()
}

func workbook(rows ...[]any) string {
	book := excelize.NewFile()
	for i, row := range rows {
		Check(book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	Must(book.NewSheet("Notes"))
	Check(book.SetCellValue("Notes", "A1", "Ask sales about these"))
	return Must(book.WriteToBuffer()).String()
}

type parquetRow struct {
	Text    string    `parquet:"reviewText"`
	Rating  *float64  `parquet:"overall"`
	Time    time.Time `parquet:"date,timestamp(microsecond)"`
	Helpful []int64   `parquet:"helpful,list"`
	Images  []string  `parquet:"images,list"`
}

func parquetFile(rows ...parquetRow) string {
	var b bytes.Buffer
	Check(parquet.Write(&b, rows, parquet.MaxRowsPerRowGroup(2)))
	return b.String()
}

func TestContainers(t *testing.T) {
	const table, want = "rating,text\n4,x\n", "x *4"
	day := time.Date(2024, 2, 29, 12, 30, 0, 0, time.UTC)
	reads(t, gzipped(table)+gzipped("5,y\n"), want+"; y *5")
	reads(t, string(Must(zstd.NewWriter(nil)).EncodeAll([]byte(table), nil)), want)
	reads(t, string(Must(hex.DecodeString("425a68393141592653594e9dd2dc000005598000100004040022a11440200022000f508069a68e32a4a189cde63c5dc914e142413a774b70"))), want)
	reads(t, zipped("README.txt", "About this data", "__MACOSX/._a", "\x00", "a", table, "logo", "%PDF-", "b/c", gzipped(`{"text": "y"}`)), want+"; y")
	reads(t, workbook([]any{"Our reviews"}, nil, []any{"Date", "Stars", "Text"}, []any{day, 4, "x"}, nil, []any{nil, nil, "y"}), "x *4 @2024-02-29T12:30:00Z; y")
	columnar := parquetFile(parquetRow{"x", new(4.5), day, []int64{1, 2}, []string{"a", "b"}}, parquetRow{Text: "y", Time: day}, parquetRow{Text: "z", Time: day, Helpful: []int64{0, 7}})
	for _, content := range []string{columnar, gzipped(columnar)} {
		reads(t, content, "x *4.5 @2024-02-29T12:30:00Z +1 of:2; y @2024-02-29T12:30:00Z; z @2024-02-29T12:30:00Z +0 of:7")
	}
	type binaryRow struct {
		ID      [16]byte `parquet:"review_id,uuid"`
		Text    string   `parquet:"text"`
		Picture []byte   `parquet:"picture"`
	}
	var binary bytes.Buffer
	Check(parquet.Write(&binary, []binaryRow{{[16]byte{0: 0xff, 15: 1}, "x", bytes.Repeat([]byte("\xff\xd8\xfe"), 1<<20)}}))
	if got := fmt.Sprint(ids(binary.String(), ReadOptions{})); got != "[ff000000-0000-0000-0000-000000000001]" {
		t.Errorf("beside binary columns, got %s", got)
	}
	refuses(t, columnar[:len(columnar)-9], "cut short")

	var long strings.Builder
	for i := range 50_000 {
		fmt.Fprintf(&long, "{\"text\": \"review %d\"}\n", i)
	}
	whole := gzipped(long.String())
	for _, size := range []int{len(whole) / 2, 1000} {
		if events, err := readAll(whole[:size], ReadOptions{}); err == nil || !strings.Contains(err.Error(), "cut short") || len(events) < size/10 {
			t.Errorf("gzip cut at %d gave %d rows and %v", size, len(events), err)
		}
	}
}

func TestLimits(t *testing.T) {
	around := func(line string) string { return `{"text": "a"}` + "\n" + line + "\n" + `{"text": "b"}` }
	of := func(n int) string { return `{"text": "` + strings.Repeat("x", n) + `"}` }
	if events := Must(readAll(around(of(schema.MaxReviewBytes)), ReadOptions{})); len(events[1].(*schema.Review).Text) != 256<<10 {
		t.Error("a review at the limit was not kept whole")
	}
	reads(t, around(of(schema.MaxReviewBytes+1)), "a; !2; b")
	reads(t, around(of(5<<20)), "a; !2; b")
	reads(t, `[{"text": "a"}, `+of(5<<20)+`, {"text": "b"}]`, "a; !1; b")
	reads(t, around(`{"text": "x", "k": `+strings.Repeat("[", 1e5)+strings.Repeat("]", 1e5)+"}"), "a; !2; b")
	refuses(t, gzipped(gzipped(gzipped(gzipped("text\nx\n")))), "nested")

	var bomb bytes.Buffer
	w := Must(zstd.NewWriter(&bomb, zstd.WithEncoderLevel(zstd.SpeedFastest)))
	for range 200 {
		Must(w.Write(bytes.Repeat([]byte("a"), 1<<20)))
	}
	Check(w.Close())
	refuses(t, bomb.String(), "expands over the limit")
}
