package producers

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func idsOf(events []schema.Event) (ids []string) {
	for _, e := range events {
		if r, ok := e.(*schema.Review); ok {
			ids = append(ids, r.ID)
		}
	}
	return ids
}

func TestDifferentReviewsGetDifferentIDs(t *testing.T) {
	stores := func(want int, content string) {
		t.Helper()
		if got := distinct(ids(content, ReadOptions{})); got != want {
			t.Errorf("%.100q: %d reviews, want %d", content, got, want)
		}
	}
	stores(2, "user_id,text\n0,x\n0,x\n")
	stores(2, "author,email,text\nN,a@shop.example,x\nN,b@shop.example,x\n")
	stores(2, "author,bestellung,text\nN,A-1001,x\nN,A-1002,x\n")
	stores(2, "author,parent_asin,asin,text\nN,P,A,x\nN,P,B,x\n")
	stores(2, "id,sku,text\n1,A,x\n1,B,x\n")
	stores(2, "review_id,author,text\n1,N,x\n1,M,x\n")
	stores(2, "review_id,text\n1.2E+11,x\n1.2E+11,x\n")
	stores(2, "review_id,sku,text\nR3UUR9TTRF6FPE,A,x\nR3UUR9TTRF6FPE,B,y\n")
	// These are the same review: on two variants' pages, and scraped twice.
	stores(1, "review_id,sku,text\nR3UUR9TTRF6FPE,A,x\nR3UUR9TTRF6FPE,B,x\n")
	stores(1, "index,author,url,text\n0,N,https://shop.example/?p=1,x\n1,N,https://shop.example/?p=2,x\n")

	// The ids restart only after the sample, and at last after more rows than are remembered.
	var long strings.Builder
	long.WriteString("sku,review_id,text\n")
	rows := 0
	for product, reviews := range []int{300, 30, 2*rememberedRows + 10, 400} {
		for id := range reviews {
			fmt.Fprintf(&long, "P%d,%d,x\n", product, id)
			rows++
		}
	}
	stores(rows, long.String())
}

func TestDuplicatesThatDifferAreReported(t *testing.T) {
	warns(t, "review_id,text\nr1,a\nr1,edited\n", "other content")
	warns(t, "author,text,rating\nN,a,5\nN,a,1\n", "other content")
	warns(t, "author,text,rating\nN,a,5\nN,a,5\n", "")
}

// A guessed user, title or product, and pros and cons, leave the ids as they are without that guess.
func TestBetterGuessesKeepIDs(t *testing.T) {
	same := func(content string, asReleased ReadOptions) {
		t.Helper()
		if got, want := ids(content, ReadOptions{}), ids(content, asReleased); !slices.Equal(got, want) {
			t.Errorf("%q: %v, want %v", content, got, want)
		}
	}
	same("nickname,text\nN,x\n", naming("user", ""))
	same("author,Titel,text\nN,T,x\n", naming("title", ""))
	same("author,product_name,product_handle,text\nN,Kettle,kettle,x\n", naming("product", ""))
	same("author,text,cons\nN,x,y z\n", naming("cons", ""))
	same("title,text\nDoom,a\nDoom,b\nDoom,c\n", naming("title", "title"))
}

// However columns are named or left out, two rows that differ get two ids, or else a warning says so. If they
// differ in a column that is named as identifying, they get two ids, unless the source says otherwise.
func TestDistinctRowsAreNeverMergedSilently(t *testing.T) {
	names := strings.Fields("review_id id comment_ID user_id author nickname email product_id product_handle sku " +
		"business_id product_name title rating date dateCreated helpful order_id index url colour xyzzy")
	alwaysIdentifying := strings.Fields("author email product_id product_handle business_id order_id")
	values := []string{"", "0", "1", "2", "1.0", "r1", "A-1001", "A-1002", "2025-03-14", "2025-03-15", "1.2E+11"}
	rapid.Check(t, func(t *rapid.T) {
		header := rapid.SliceOfNDistinct(rapid.SampledFrom(names), 1, 5, rapid.ID).Draw(t, "header")
		cells := rapid.SliceOfN(rapid.SampledFrom(values), len(header), len(header))
		base := append(cells.Draw(t, "base"), "Great")
		content := strings.Join(header, ",") + ",text\n"
		var rows [][]string
		for range rapid.IntRange(2, 12).Draw(t, "rows") { // rows that are nearly alike are the ones that collide
			row := slices.Clone(base)
			row[rapid.IntRange(0, len(header)-1).Draw(t, "column")] = rapid.SampledFrom(values).Draw(t, "value")
			row[len(header)] = rapid.SampledFrom([]string{"Great", "Great", "Poor"}).Draw(t, "text")
			rows = append(rows, row)
			content += strings.Join(row, ",") + "\n"
		}
		o := ReadOptions{Columns: map[string]string{}}
		for _, role := range rapid.SliceOfN(rapid.SampledFrom([]string{"id", "user", "product", "time"}), 0, 2).Draw(t, "out") {
			o.Columns[role] = ""
		}
		var got []string
		log := logged(func() { got = idsOf(Must(readAll(content, o))) })
		if len(got) != len(rows) {
			t.Fatalf("%d reviews in\n%s", len(got), content)
		}
		for i, row := range rows {
			first := slices.Index(got, got[i])
			if !slices.Equal(rows[first], row) && !strings.Contains(log, "other content") {
				t.Fatalf("rows %d and %d were merged without a warning in\n%s", first+1, i+1, content)
			}
			if slices.ContainsFunc(header, func(name string) bool { return slices.Contains(names[:3], name) }) {
				continue // the source's id may say that the rows are one review
			}
			for column, name := range header {
				a, b := rows[first][column], row[column]
				if a != b && len(o.Columns) == 0 && slices.Contains(alwaysIdentifying, name) {
					t.Fatalf("rows %d and %d differ in %s, and were merged in\n%s", first+1, i+1, name, content)
				}
			}
		}
	})
}
