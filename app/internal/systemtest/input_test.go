package systemtest

import (
	"strings"
	"testing"

	. "sentistream/internal/testkit"
)

func TestRunWarnsBeforeStoringAFileAgain(t *testing.T) {
	u := newUser(t)
	file := WriteFile(t, "shop.csv", "author,submission_time,text\nN,2025-03-14,good sound\nM,2025-03-15,bad lid\n")
	run := func(args ...string) (stdout string, warned bool) {
		p := u.start(append([]string{"run"}, args...)...)
		return p.Succeed(), strings.Contains(p.Stderr(), "stored already under other ids")
	}
	summary, _ := run(file, "--column", "time=") // as a release that overlooked the time read it
	containsAll(t, summary, "2 stored", "no time", "--column time=NAME", "no product", "no stars")
	if _, warned := run(WriteFile(t, "shop.csv", "author,text\nK,another day's export\n")); warned {
		t.Error("a warning about other reviews in a file of the same name")
	}
	if summary, warned := run(file); !warned || strings.Contains(summary, "no time") {
		t.Errorf("warned: %v; %s", warned, summary)
	}
}

func TestAnotherProductsReviewKeepsAnIDThatIsTaken(t *testing.T) {
	Long(t, Slow)
	u := newUser(t)
	for _, row := range []string{"1,KETTLE,good", "1,KETTLE,good", "1,PAN,good"} {
		u.start("run", WriteFile(t, "reviews.csv", "review_id,sku,text\n"+row)).Succeed()
	}
	u.prints("KETTLE\t1\nPAN\t1", "query", "SELECT product_id, source_key FROM reviews ORDER BY product_id")
}

func TestOtherProgramsJSON(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.start("score", "--column", "text=note", "--date-order", "dmy", "--rating-scale", "10")
	w.start("sink")
	for _, message := range []string{
		`[{"review_id": "a", "note": "good", "rating": 8, "date": "03/04/2025"}, {"review_id": "b", "note": "bad"}, 7]`,
		`{"before": null, "after": {"id": 501, "sku": "P", "text": "good"}, "op": "c"}`,
		`{"before": null, "after": {"id": 501, "sku": "P", "text": "edited"}, "op": "u"}`,
		`{"before": {"id": 502, "sku": "P", "text": "good"}, "after": null, "op": "d"}`,
		`"{\"review_id\": \"c\", \"text\": \"good\"}"`,
	} {
		w.send(w.cluster.Raw, []byte(message))
	}
	w.settle()
	for table, want := range map[string]int{
		"reviews": 4,
		"reviews WHERE review_id = 'a' AND rating = 4 AND toDate(review_time) = '2025-04-03'": 1,
		"rejects":                              2,
		"rejects WHERE payload = '7'":          1,
		"rejects WHERE reason LIKE '%delete%'": 1,
	} {
		if got := w.count(table); got != want {
			t.Errorf("%s: %d rows, want %d", table, got, want)
		}
	}
}
