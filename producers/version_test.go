package producers

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	. "sentistream/internal/testkit"
	"sentistream/schema"
)

// changes writes each event as its key, its version and its attributes. A ~ marks a time that is only estimated.
func changes(events []schema.Event) string {
	var shown []string
	for _, e := range events {
		r, ok := e.(*schema.Review)
		if !ok {
			shown = append(shown, "!")
			continue
		}
		text := r.SourceKey
		if r.Version.Deleted {
			text = "-" + text + r.Text + r.UserID
		}
		if r.Version.Estimated {
			text += " ~"
		} else if !r.Version.UpdatedAt.IsZero() {
			text += " " + r.Version.UpdatedAt.Format("01-02")
		}
		if r.Version.Sequence != 0 && !r.Version.Estimated {
			text += fmt.Sprint("+", r.Version.Sequence)
		}
		for name, value := range r.Attributes.All() {
			text += " " + name + "=" + value
		}
		shown = append(shown, text)
	}
	return strings.Join(shown, "; ")
}

var updating = ReadOptions{Update: true}

func TestVersionsInFiles(t *testing.T) {
	f := func(o ReadOptions, content, want string) {
		t.Helper()
		if got := changes(Must(readAll(content, o))); got != want {
			t.Errorf("%q\n got %s\nwant %s", content, got, want)
		}
	}
	f(updating, "review_id,text\nr1,a\n", "r1 ~")
	f(ReadOptions{}, "review_id,text\nr1,a\n", "r1")
	f(ReadOptions{}, "review_id,text,lastModified\nr1,a,2025-03-02\n", "r1 03-02")
	f(updating, "review_id,text,date,updated_at\nr1,a,2025-01-05,2025-03-02\nr2,b,2025-01-06,\n", "r1 03-02; r2 01-06")
	f(updating, "review_id,text,date,date_modified\nr1,a,25/01/2025,02/03/2025\n", "r1 03-02")
	f(updating, "review_id,text,product_updated_at,reply_updated_at\nr1,a,2025-03-02,2025-03-02\n", "r1 ~")
	f(ReadOptions{Update: true, Columns: map[string]string{"updated": "stand", "deleted": "weg"}},
		"review_id,text,stand,weg,spam\nr1,a,2025-03-02,1,0\nr2,b,2025-03-02,0,1\n", "-r1 03-02; r2 03-02")

	f(updating, "review_id,text,is_deleted\nr1,a,true\nr2,b,0\nr3,c,\n", "-r1 ~; r2 ~; r3 ~")
	f(updating, "review_id,text,comment_approved\nr1,a,spam\nr2,b,1\nr3,c,trash\n", "-r1 ~; r2 ~; -r3 ~")
	f(updating, "review_id,text,updated_at,deleted_at\nr1,a,2025-03-02,2025-04-01\nr2,b,2025-03-02,0000-00-00\n", "-r1 04-01; r2 03-02")
	f(updating, "review_id,status\nr1,deleted\nr2,published\n", "-r1 ~; !")
	f(ReadOptions{}, "review_id,text,spam\nr1,a,true\n", "r1")
	warns(t, "review_id,text,spam\nr1,a,true\n", "with --update")

	// An id that repeats is a key if its rows can be versions, and not if it is a product's.
	f(updating, "id,text,updated_at\n7,a,2025-03-02\n7,b,2025-03-03\n", "7 03-02; 7 03-03")
	f(updating, "id,author,text,updated_at\n7,N,a,2025-03-02\n7,M,b,2025-03-03\n", " 03-02;  03-03")
	f(updating, "id,text\n7,a\n7,b\n", " ~;  ~")
	f(ReadOptions{}, "id,sku,text\n1,A,a\n1,B,b\n", "1; 1")

	f(ReadOptions{Attributes: []string{"Country", "variant"}}, "text,country,variant,email\na,NA,red,x@y\nb,,,\n", " Country=NA variant=red; ")
	f(ReadOptions{Attributes: []string{"variant"}}, "text,variant\na,"+strings.Repeat("x", 257)+"\n", "!")
	if _, err := readAll("text,variant\na,b\n", ReadOptions{Attributes: []string{"colour"}}); err == nil || !strings.Contains(err.Error(), "text, variant") {
		t.Errorf("a missing attribute gave %v", err)
	}
}

func TestAFilesTimeOrdersRowsWithoutOne(t *testing.T) {
	path, changed := WriteFile(t, "a.csv", "review_id,text\nr1,a\nr1,b\n"), time.Date(2025, 3, 2, 0, 0, 0, 0, time.UTC)
	Check(os.Chtimes(path, changed, changed))
	in := Must(Open(t.Context(), []string{path}, updating))
	Check(in.Read(t.Context(), 10, func(events []schema.Event) error {
		first, second := events[0].(*schema.Review), events[1].(*schema.Review)
		if !first.Version.UpdatedAt.Equal(changed) || !second.Version.After(first.Version) || first.ID != second.ID {
			t.Errorf("got %+v and %+v", first, second)
		}
		return nil
	}))
	if !in.Time().Equal(changed) || in.Gap() != "" {
		t.Errorf("the input is of %v, with the gap %q", in.Time(), in.Gap())
	}
}

func TestChangeEvents(t *testing.T) {
	f := func(want string, keysAndValues ...string) {
		t.Helper()
		reader := NewMessageReader(updating)
		var events []schema.Event
		for pair := range slices.Chunk(keysAndValues, 2) {
			events = append(events, reader.ReadRecord(&kgo.Record{Key: []byte(pair[0]), Value: []byte(pair[1])}, "message")...)
		}
		if got := changes(events); got != want {
			t.Errorf("%q\n got %s\nwant %s", keysAndValues, got, want)
		}
	}
	const march2, row = "1740873600000", `{"id": 102, "user_id": 7, "text": "a"}`
	const source = `"source": {"ts_ms": ` + march2 + `, "lsn": 55}, "ts_ms": 1766000000000`
	const debeziumDelete = `{"op": "d", "before": {"id": 102}, "after": null, ` + source + `}`
	f("102 03-02+55", "", `{"op": "u", "before": null, "after": `+row+`, `+source+`}`)
	f("-102 03-02+55", "", `{"schema": {}, "payload": {"op": "d", "before": `+row+`, "after": null, `+source+`}}`)
	f("-102 03-02+55", `{"id": 102}`, debeziumDelete, `{"id": 102}`, "")
	f("-102 03-02+55", `{"id": 102}`, `{"op": "d", "before": null, `+source+`}`)
	f("!", "", `{"op": "d", "before": null, `+source+`}`)
	f("!", "", `{"op": "t", `+source+`}`)
	f("-102 03-02", "", `{"id": 102, "text": null, "__deleted": "true", "__source_ts_ms": `+march2+`}`)
	f("-102 03-02; -103 03-02+1", "", `{"table": "reviews", "type": "DELETE", "es": `+march2+`, "data": [`+row+`, {"id": 103}]}`)
	f("-102 03-02", "", `{"table": "reviews", "type": "delete", "ts": 1740873600, "data": `+row+`}`)
	f("-abc ~", "", `{"operationType": "delete", "documentKey": {"_id": {"$oid": "abc"}}}`)
	f("-r1 ~", "", `{"review_id": "r1", "deleted": true}`)

	for _, key := range []string{"102", `"102"`, `{"id": 102}`, `{"schema": {"type": "struct"}, "payload": {"id": 102}}`, "Struct{id=102}"} {
		f("102 ~; -102 ~", key, `{"text": "a"}`, key, "")
	}
	f("r1 ~", "102", `{"review_id": "r1", "text": "a"}`)
	f(" ~", "KETTLE", `{"sku": "KETTLE", "text": "a"}`)
	f("!; !; !", "", "", "\x00\x00\x00\x66", "", `{"product_id": "KETTLE"}`, "")
}

func TestCanalsDeletesAreNoReviews(t *testing.T) {
	const deletion = `{"table": "reviews", "type": "DELETE", "data": [{"id": "5", "review_text": "a"}]}`
	if got := changes(readMessages(ReadOptions{}, deletion)); got != "!" {
		t.Errorf("got %s", got)
	}
}

func TestStarsAloneAreAReview(t *testing.T) {
	reads(t, "text,rating\n,4\n,\ngood,5\n", " *4; good *5")
	if got := show(readMessages(ReadOptions{}, `{"sku": "A", "rating": 4}`, `{"sku": "A", "rating": 4, "meins": "Gut"}`)); got != " *4 #A; !0" {
		t.Errorf("got %s", got)
	}
	// The rows after it have the ids that they had when it was a reject.
	if with, without := ids("text,rating\n,4\ngood,5\n", ReadOptions{}), ids("text,rating\n,x\ngood,5\n", ReadOptions{}); with[1] != without[len(without)-1] {
		t.Errorf("got %v and %v", with, without)
	}
}

func TestADeliverysOwnIDsSplitNoReview(t *testing.T) {
	got := idsOf(readMessages(ReadOptions{},
		`{"review_id": "r1", "text": "a", "trace_id": "a", "job_id": "a"}`, `{"review_id": "r1", "text": "a", "trace_id": "b", "job_id": "b"}`))
	if !slices.Equal(got, []string{"r1", "r1"}) {
		t.Errorf("got %v", got)
	}
}
