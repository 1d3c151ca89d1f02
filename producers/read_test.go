package producers

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	Check(os.Setenv("AWS_EC2_METADATA_DISABLED", "true"))
	m.Run()
}

func collect(ctx context.Context, in *Input) (events []schema.Event, err error) {
	err = in.Read(ctx, 100, func(batch []schema.Event) error {
		events = append(events, batch...)
		return nil
	})
	return events, err
}

func readAll(content string, o ReadOptions) ([]schema.Event, error) {
	return collect(context.Background(), OpenBytes("f", []byte(content), o))
}

// show writes events briefly: the fields that are known, or !position for a reject.
func show(events []schema.Event) string {
	var rows []string
	for _, e := range events {
		r, ok := e.(*schema.Review)
		if !ok {
			rows = append(rows, fmt.Sprint("!", e.(*schema.Reject).Position))
			continue
		}
		row := r.Text
		if r.Title != "" {
			row = r.Title + "|" + row
		}
		add := func(known bool, mark string, value func() any) {
			if known {
				row += fmt.Sprint(" ", mark, value())
			}
		}
		add(r.Rating != 0, "*", func() any { return r.Rating })
		add(r.ReferenceLabel != "", "=", func() any { return r.ReferenceLabel })
		add(r.ProductID != "", "#", func() any { return r.ProductID })
		add(r.UserID != "", "by:", func() any { return r.UserID })
		add(!r.Time.IsZero(), "@", func() any { return strings.TrimSuffix(r.Time.Format(time.RFC3339Nano), "T00:00:00Z") })
		add(r.HelpfulVotes != nil, "+", func() any { return *r.HelpfulVotes })
		add(r.TotalVotes != nil, "of:", func() any { return *r.TotalVotes })
		add(r.Verified != nil, "verified:", func() any { return *r.Verified })
		add(r.Vine != nil, "vine:", func() any { return *r.Vine })
		rows = append(rows, row)
	}
	return strings.Join(rows, "; ")
}

func readsWith(t *testing.T, o ReadOptions, content, want string) {
	t.Helper()
	events, err := readAll(content, o)
	if got := show(events); err != nil || got != want {
		t.Errorf("%.200q\n got %.300s (%v)\nwant %s", content, got, err, want)
	}
}

func reads(t *testing.T, content, want string) {
	t.Helper()
	readsWith(t, ReadOptions{}, content, want)
}

func refuses(t *testing.T, content, hint string) {
	t.Helper()
	if events, err := readAll(content, ReadOptions{}); err == nil || !strings.Contains(err.Error(), hint) {
		t.Errorf("%.80q\n got %.200s (%v)\nwant an error with %q", content, show(events), err, hint)
	}
}

func naming(role, name string) ReadOptions {
	return ReadOptions{Columns: map[string]string{role: name}}
}

func TestDataSets(t *testing.T) {
	reads(t, `{"rating": 4.0, "title": "T", "text": "x", "images": [{"a": 1}], "asin": "V", "parent_asin": "P", "user_id": "U", "timestamp": 1588687728923, "helpful_vote": 2, "verified_purchase": true}`,
		"T|x *4 #P by:U @2020-05-05T14:08:48.923Z +2 verified:true")
	reads(t, `{"overall": 5.0, "vote": "1,234", "verified": false, "reviewTime": "07 17, 2002", "reviewerID": "U", "asin": "P", "style": {"Size:": "L"}, "reviewerName": "N", "reviewText": "x", "summary": "T"}`,
		"T|x *5 #P by:U @2002-07-17 +1234 verified:false")
	reads(t, `{"helpful": [2, 3], "reviewText": "x", "overall": 1.0, "unixReviewTime": 1405123200}`, "x *1 @2014-07-12 +2 of:3")
	reads(t, "customer_id\treview_id\tproduct_id\tproduct_parent\tproduct_title\tstar_rating\thelpful_votes\ttotal_votes\tvine\tverified_purchase\treview_headline\treview_body\treview_date\n"+
		"7\tR1\tP\t9\tKettle\t2\t1\t4\tN\tY\tT\tx\t2015-08-31\n", "T|x *2 #P by:7 @2015-08-31 +1 of:4 verified:true vine:false")
	reads(t, `"1","T","x, ""y"""`+"\n"+`"2","U","z"`+"\n", `T|x, "y" =negative; U|z =positive`)
	reads(t, `"1","T","x"`+"\n", "T|x =negative")
	reads(t, `"5","T","x"`+"\n"+`"2","U","z"`+"\n", "T|x *5; U|z *2")
	reads(t, "__label__2 T: x: y\n__label__1 z\nstray\n", "T|x: y =positive; z =negative; !3")
	reads(t, `{"review_id": "es_1", "product_id": "P", "reviewer_id": "U", "stars": "3", "review_body": "x", "review_title": "T", "language": "es"}`, "T|x *3 #P by:U")
	reads(t, "id,name,asins,title,reviews.date,reviews.numHelpful,reviews.rating,reviews.text,reviews.title\nA,Tablet,P,Ad,2017-01-13T00:00:00.000Z,0,5,x,\n", "x *5 #P @2017-01-13 +0")
	reads(t, "Id,ProductId,UserId,ProfileName,HelpfulnessNumerator,HelpfulnessDenominator,Score,Time,Summary,Text\n1,P,U,N,1,2,5,1303862400,T,x\n", "T|x *5 #P by:U @2011-04-27 +1 of:2")
	reads(t, "rating\tdate\tverified_reviews\tfeedback\n5\t31-Jul-18\tx\t1\n", "x *5 @2018-07-31")
	reads(t, "review,sentiment\nx,pos\ny,Negative\n", "x =positive; y =negative")
	reads(t, "text,label\nx,0\ny,1\n", "x =negative; y =positive")
	reads(t, "Great, thanks!\n\nBad, sorry.\n", "Great, thanks!; Bad, sorry.")
	reads(t, "Bad, dear.\t0\nGood.\t1\n", "Bad, dear. =negative; Good. =positive")
	reads(t, "review_text,review_score\n"+strings.Repeat("x,1\ny,-1\n", 5), strings.Repeat("; x =positive; y =negative", 5)[2:])
	reads(t, "text,polarity\nx,1\n", "x")
	reads(t, "Great!", "Great!")
	reads(t, "Review\nGood, cheap\n\"Bad, dear\"\n", "Good, cheap; Bad, dear")
}

func TestJSONLayouts(t *testing.T) {
	reads(t, `[{"text": "a]"}, 7, {"text": "b\"}"}]`, `a]; !1; b"}`)
	reads(t, "[\n {\n  \"text\": \"a\"\n },\n {\"text\": }, {\"text\": \"c\"}\n]\n", "a; !5; c")
	reads(t, `[{"text": "a"}, {"text": "b`, "a; !1")
	reads(t, `[{"text": "a"},`, "a; !1")
	reads(t, "{\n \"text\": \"a\"\n}\n{\n \"text\": \"b\"\n}", "a; b")
	reads(t, `{"count": 2, "reviews": [{"text": "a"}, {"text": "b"}], "next": {"page": 2}}`, "a; b")
	reads(t, `{"text": "a", "items": [{"n": 1}]}`, "a")
	reads(t, `{"review": {"text": "a", "rating": 2}, "product": {"id": "P"}}`, "a *2 #P")
	reads(t, "not json\n"+`{"text": "a NaN", "rating": NaN}`+"\n[1]\n"+`{"text": [{"x": 1}], "title": "T"}`+"\n"+`{"rating": null}`+"\n"+`{"text": "cu`, "!1; a NaN; !3; !4; !5; !6")
	reads(t, `{"text": "a", "rating": 1}`+"\n"+`{"reviewText": "b", "overall": 2}`, "a *1; b *2")
	reads(t, `{"title": "T", "rating": 1}`, "T| *1")
	reads(t, "[]", "")

	const first, second = `{"asin": "A", "title": "Kettle", "rating": 4.5, "reviews": [{"text": "a"}, "b"]}`, `{"asin": "B", "reviews": [{"text": "c", "rating": 1}]}`
	reads(t, first, "a #A; b #A")
	for _, products := range []string{first + "\n" + second, "[" + first + "," + second + `, {"title": "New", "reviews": []}]`, `{"products": [` + first + "," + second + "]}"} {
		reads(t, products, "a #A; b #A; c *1 #B")
	}
	reads(t, strings.Repeat("{\n \"note\": \"see \\\"data\\\": [\",\n \"data\": [{\"text\": \"a\"}]\n}\n", 2), "a; a")
}

func TestQuoting(t *testing.T) {
	const tsv = "star_rating\treview_headline\treview_body\n"
	reads(t, tsv+"1\t\"Never closes\tx\n2\tT\tit is 5\" wide\n3\t\"Quoted\"\ty\"\n", `"Never closes|x *1; T|it is 5" wide *2; "Quoted"|y" *3`)
	reads(t, tsv+"1\tT\t\"opens\n2\tT\tcloses\"\n", `T|"opens *1; T|closes" *2`)
	reads(t, tsv+"1\t\"A, b\"\t\"say \"\"hi\"\"\nthere\"\n", "A, b|say \"hi\"\nthere *1")
	reads(t, "rating,text\n1,\"opens\n2,fine\n3,\"a, b\"\n", `"opens *1; fine *2; a, b *3`)
	reads(t, "text,rating\n\"Nice \"case\"\nsecond paragraph\nthird\",5\nfine,4\n", "!2; fine *4")
	reads(t, "rating,text\n1,a, b\n2,c\n", "!2; c *2")
}

func TestFilesAsSaved(t *testing.T) {
	const table, want = "rating,text\n4,Très “bon”\n", "Très “bon” *4"
	reads(t, "\uFEFF"+table, want)
	reads(t, Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(table)), want)
	reads(t, Must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(table)), want)
	reads(t, Must(charmap.Windows1252.NewEncoder().String(table)), want)
	readsWith(t, ReadOptions{Encoding: "windows-1251"}, "text,rating\n\xc4\xe0,5\n", "Да *5")
	reads(t, "text,rating\n\xce\xf2\xeb\xe8\xf7\xed\xee,5\nfine,4\n", "!2; fine *4")
	reads(t, strings.ReplaceAll(table, "\n", "\r\n"), want)
	reads(t, strings.ReplaceAll(table, "\n", "\r"), want)
	reads(t, "sep=;\nRating;Review Text\n4,5;a, b\n", "a, b *4.5")
	reads(t, "rating,text\r\n4,\"a\r\n\r\nb\"\r\n", "a\r\n\r\nb *4")
	reads(t, "\nrating,text\n\n,\n4,a\n \n", "a *4")
	reads(t, "Reviews\nExported in May, by the shop\n\n"+table, want)
	reads(t, ",rating,text\n0,4,a\n1,5,b\n", "a *4; b *5")
	reads(t, table+table, want+"; "+want)
	reads(t, "text,rating,date\na,4,2020-01-02\nb,5", "a *4 @2020-01-02; !3")
	reads(t, "rating,text\n4,a\n5,\"cut sh", "a *4; !3")
}

func TestColumns(t *testing.T) {
	reads(t, " STAR-RATING ,Review Body\n4,x\n", "x *4")
	reads(t, "review_text,description,comments\nx,An advert for it,3\n", "x")
	refuses(t, "review,comment\nx,y\n", "--column text=review or --column text=comment")
	readsWith(t, naming("text", "comment"), "review,comment\nx,y\n", "y")
	refuses(t, "id,stars,meins\n1,5,Sehr gut\n", "among the columns id, stars, meins; name it with --column text=meins")
	readsWith(t, naming("text", "Kommentar"), "nr;kommentar\n1;gut\n", "gut")
	readsWith(t, naming("text", "2"), "10.5,gut\n11.5,schlecht\n", "gut; schlecht")
	readsWith(t, naming("rating", ""), "text,rating\nx,4\n", "x")
	if _, err := readAll("text,rating\nx,4\n", naming("time", "when")); err == nil || !strings.Contains(err.Error(), "none of the columns text, rating") {
		t.Errorf("a column that is not there: %v", err)
	}

	const unsure = "text,date\nx,01/02/2024\n"
	refuses(t, unsure, "--date-order")
	readsWith(t, ReadOptions{DateOrder: "dmy"}, unsure, "x @2024-02-01")
	reads(t, unsure+"y,1/13/2024\n", "x @2024-01-02; y @2024-01-13")
	sorted := "text,date\n" + strings.Repeat("x,01/01/2024\n", 300) + "y,01/02/2024\nz,01/13/2024\n"
	if got := show(Must(readAll(sorted, ReadOptions{}))[300:301]); got != "y @2024-01-02" {
		t.Errorf("after dates that say nothing: %s", got)
	}
	if events, err := readAll(unsure+strings.Repeat("x,01/02/2024\n", 3000)+"y,13/02/2024\n", ReadOptions{}); err != nil || show(events[:1]) != "x @2024-02-01" {
		t.Errorf("with the proof far down: %v", err)
	}
}

func TestUnreadableValuesAreCountedAndTheReviewKept(t *testing.T) {
	in := OpenBytes("f", []byte("text,rating,timestamp,verified\na,0,-1,maybe\nb,N/A,,\nc,4,1700000000,Y\n"), ReadOptions{})
	if got := show(Must(collect(t.Context(), in))); got != "a; b; c *4 @2023-11-14T22:13:20Z verified:true" || in.Warnings() != 3 {
		t.Errorf("got %s, with %d warnings", got, in.Warnings())
	}
}

func TestWhatIsNotReviews(t *testing.T) {
	refuses(t, "", "empty")
	refuses(t, "\n \n", "empty")
	refuses(t, "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01\x00\x00\x00\x01\x00", "binary")
	refuses(t, "%PDF-1.7\n", "PDF")
	refuses(t, "<!DOCTYPE html><title>Sign in</title>", "HTML")
	refuses(t, "1.5\n2.5\n3.5\n", "does not look like reviews")
	refuses(t, "sepal,petal\n5.1,1.4\n4.9,1.3\n", "no review text")
	refuses(t, `{"level": "info", "message": "started the server"}`, "no review text")
	refuses(t, `{"title": "Kettle", "description": ["Boils"], "average_rating": 4.5, "parent_asin": "P"}`, "products, not reviews")
	refuses(t, strings.Repeat("{oops}\n", 500), "none of its first")
}

func ids(content string, o ReadOptions) []string { return idsOf(Must(readAll(content, o))) }

func distinct(ids []string) int { return len(slices.Compact(slices.Sorted(slices.Values(ids)))) }

func TestIDs(t *testing.T) {
	has := func(want int, contents ...string) {
		t.Helper()
		var all []string
		for _, content := range contents {
			all = append(all, ids(content, ReadOptions{})...)
		}
		if distinct(all) != want {
			t.Errorf("%q: %d reviews, want %d", contents, distinct(all), want)
		}
	}
	if got := ids("review_id,text\nR1,x\n", ReadOptions{}); got[0] != "R1" {
		t.Errorf("the source's id became %s", got[0])
	}
	// The start of `printf '\x01U\x01P\x0d1700000000000\x01T\x01x' | sha256sum`.
	if got := ids("user_id,asin,timestamp,title,text\nU,P,1700000000,T,x\n", ReadOptions{}); got[0] != "68e8b7ebe052f956d8b2cacced4efe08" {
		t.Errorf("the derived id has changed to %s", got[0])
	}
	has(2, "Great!\nGreat!\n", gzipped("Great!\r\n\r\nGreat!"))
	has(3, "Great!\nFine\n", "Great!\nFine\nAdded\n")
	under := func(name, content string) *schema.Review {
		return Must(collect(t.Context(), OpenBytes(name, []byte(content), ReadOptions{})))[0].(*schema.Review)
	}
	const long = "It does what it says on the box"
	if under("a", "Great!").ID == under("b", "Great!").ID || under("a", "Great!").ID != under("in/a.gz", "Great!").ID || under("a", long).ID != under("b", long).ID {
		t.Error("a file's name counts when, and only when, its first review could open any file")
	}
	if source := under("M\x84rz.txt", long).Source; !utf8.ValidString(source) {
		t.Errorf("the source is %q", source)
	}
	has(4, "review_id,text\n"+"1.2E+11,a\n1.2E+11,b\n1.2E+11,c\n1.2E+11,d\n")
	has(1, "user_id,text\nU,x\nU,x\n", `{"reviewerID": "U", "reviewText": " x\r\n"}`)
	has(2, "profile_name,text\nAmazon Customer,x\nAmazon Customer,x\n")
	has(4, "id,text\n1,a\n4,b\n", "id,text\n1,c\n4,d\n", "id,text\n4,b\n")
	has(2, "id,text\nP,a\nP,b\n")
	opening := `{"text": "` + strings.Repeat("word ", 60) + `"}` + "\n"
	has(4, opening+"broken\n"+`{"text": "b"}`, opening+`{"text": "fixed"}`+"\n"+`{"text": "b"}`+"\n"+`{"text": "added"}`)
}

func TestLimitAndTotal(t *testing.T) {
	const file = `{"text": "a"}` + "\nbroken\n" + `{"text": "b"}`
	readsWith(t, ReadOptions{Limit: 2}, file, "a; !2")
	readsWith(t, ReadOptions{Total: 5}, file, "a; !2; b; a; b; a")
	if round := ids(file, ReadOptions{Total: 1000}); distinct(round) != 1000 || !slices.Equal(round[:2], ids(file, ReadOptions{})) {
		t.Errorf("%d distinct ids", distinct(round))
	}
	if _, err := readAll("text,sku\n,A\n", ReadOptions{Total: 5}); err == nil {
		t.Error("went round an input without reviews")
	}
}

// The standard library's writers are the reference.
func TestWhatIsWrittenIsRead(t *testing.T) {
	piece := rapid.OneOf(rapid.StringMatching(`[a-zé😀]{1,6}`), rapid.SampledFrom([]string{" ", ",", ";", `"`, `""`, "\n", `\`, "{", "]"}))
	rapid.Check(t, func(t *rapid.T) {
		var texts []string
		for _, pieces := range rapid.SliceOfN(rapid.SliceOf(piece), 1, 8).Draw(t, "texts") {
			texts = append(texts, strings.Join(pieces, "")+"x")
		}
		var table, lines bytes.Buffer
		w := csv.NewWriter(&table)
		w.Comma = rapid.SampledFrom([]rune{',', ';', '\t', '|'}).Draw(t, "separator")
		Check(w.Write([]string{"rating", "text", "asin"}))
		var objects []map[string]string
		for _, text := range texts {
			Check(w.Write([]string{"4", text, "P"}))
			objects = append(objects, map[string]string{"rating": "4", "text": text, "asin": "P"})
			Check(json.NewEncoder(&lines).Encode(objects[len(objects)-1]))
		}
		w.Flush()
		for _, content := range []string{table.String(), lines.String(), string(Must(json.MarshalIndent(objects, "", " ")))} {
			if events, err := readAll(content, ReadOptions{}); err != nil || show(events) != strings.Join(texts, " *4 #P; ")+" *4 #P" {
				t.Fatalf("%q gave %q, %v", content, show(events), err)
			}
		}
	})
}

func TestRealFiles(t *testing.T) {
	expected := csv.NewReader(bytes.NewReader(Must(os.ReadFile(DataFile(t, "formats/expected.tsv")))))
	expected.Comma = '\t'
	for _, want := range Must(expected.ReadAll())[1:] {
		in := Must(Open(t.Context(), []string{DataFile(t, "formats/"+want[0])}, ReadOptions{}))
		events, stars, empty := Must(collect(t.Context(), in)), [6]int{}, 0
		for _, e := range events {
			if r, ok := e.(*schema.Review); ok {
				stars[int(r.Rating)]++
			} else if empty++; !strings.Contains(e.(*schema.Reject).Reason, "neither title nor text") {
				t.Errorf("%s: %+v", want[0], e)
			}
		}
		missing := 0 // the stars of the empty rows
		for n := 1; n <= 5; n++ {
			if short := Must(strconv.Atoi(want[n+1])) - stars[n]; short >= 0 {
				missing += short
			} else {
				t.Errorf("%s: %d of %d stars, want %s", want[0], stars[n], n, want[n+1])
			}
		}
		if t.Logf("%s: %d rows, %d empty, %d warnings", want[0], len(events), empty, in.Warnings()); fmt.Sprint(len(events)) != want[1] || missing != empty {
			t.Errorf("%s: stars %v; want %v", want[0], stars[1:], want[1:])
		}
	}
}

func fuzzReader(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		events, _ := readAll(content, ReadOptions{Limit: 1000})
		for _, e := range events {
			// What a reader gives, the next stage must accept.
			if err := new(schema.Decoder).Decode(t.Context(), schema.Append(nil, e), e); err != nil {
				t.Fatalf("%+v: %v", e, err)
			}
		}
	})
}

func FuzzJSON(f *testing.F) {
	fuzzReader(f, `{"text": "a\u00e9", "rating": 4, "helpful": [1, 2]}`+"\n{}", `{"reviews": [{"text": "a"}, 1]}`, `[{"review": {"text": "a"}}`)
}

func FuzzDelimited(f *testing.F) {
	fuzzReader(f, "Title\nrating;text;date\n4,5;\"a\n\"\"b\";1/13/24\n", "text\tstars\n\"a\t1\n", "1,T,x\n2,U,y", "__label__1 a: b", "\xff\xfea\x00")
}

func FuzzContainers(f *testing.F) {
	fuzzReader(f, gzipped("text\na"), zipped("a", "text\na"), workbook([]any{"text", "stars"}, []any{"a", 1}), parquetFile(parquetRow{Text: "a", Helpful: []int64{1, 2}}))
}
