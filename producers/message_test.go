package producers

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	dto "github.com/prometheus/client_model/go"

	"sentistream/internal/metrics"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

func readMessages(o ReadOptions, messages ...string) (events []schema.Event) {
	reader := NewMessageReader(o)
	for offset, message := range messages {
		events = append(events, reader.Read([]byte(message), fmt.Sprint("offset ", offset))...)
	}
	return events
}

func TestMessages(t *testing.T) {
	f := func(o ReadOptions, want string, messages ...string) {
		t.Helper()
		events := readMessages(o, messages...)
		if got := show(events); got != want || distinct(idsOf(events)) != len(idsOf(events)) {
			t.Errorf("%q\n got %s, with the ids %v\nwant %s", messages, got, idsOf(events), want)
		}
	}
	f(ReadOptions{}, "a; !0; a", `[{"text": "a"}, 7, {"text": "a"}]`)
	f(ReadOptions{}, "a; !0; b", `{"text": "a"}`+"\n{broken\n"+`{"text": "b"}`)
	f(ReadOptions{}, "a; b", `{"text": "a"}{"text": "b"}`)
	f(ReadOptions{}, "!0; !0; !0; !0; !0", `[]`, `{"reviews": []}`, `"text"`, `{"text": `, "{\"text\": \"\xff\"}")
	f(naming("text", "note"), "a; b", `{"note": "a", "text": "not this"}`, `{"text": "b"}`)
	f(ReadOptions{RatingScale: 10, TimeZone: "Europe/Paris", DateOrder: "dmy"}, "a *2 @2025-04-03T08:00:00Z",
		`{"text": "a", "rating": 4, "date": "03/04/2025 10:00"}`)
	f(ReadOptions{}, "a #A; a #B", `{"review_id": 1, "sku": "A", "text": "a"}`, `{"review_id": 1, "sku": "B", "text": "a"}`)
	f(ReadOptions{}, "a; b", `{"id": 1, "text": "a"}`, `{"id": 1, "text": "b"}`)

	const signed = `{"user_id": "U", "asin": "P", "timestamp": 1700000000, "text": "x"}`
	if !slices.Equal(idsOf(readMessages(ReadOptions{}, signed)), ids(signed, ReadOptions{})) {
		t.Error("a review has another id in a message than in a file")
	}
	if r, err := ParseJSON([]byte(`{"text": "a"}`), "given"); err != nil || r.ID != "given" {
		t.Errorf("ParseJSON gave %+v, %v", r, err)
	}
}

func TestDeletesAreRejects(t *testing.T) {
	const change = `{"before": {"text": "a"}, "after": null, "op": "d"}`
	for _, message := range []string{
		change, `{"schema": {}, "payload": ` + change + `}`, `{"text": "a", "__deleted": "true"}`,
		`{"table": "reviews", "type": "delete", "data": {"text": "a"}}`,
	} {
		for _, events := range [][]schema.Event{readMessages(ReadOptions{}, message), Must(readAll(message, ReadOptions{}))} {
			if reject, ok := events[0].(*schema.Reject); !ok || !strings.Contains(reject.Reason, "delete") {
				t.Errorf("%s gave %+v", message, events[0])
			}
		}
	}
}

func TestUnreadableMessagesAreCountedAndLoggedAtABoundedRate(t *testing.T) {
	counted := func() float64 {
		var metric dto.Metric
		Check(metrics.InputWarnings.WithLabelValues(metrics.UnreadableValue).Write(&metric))
		return metric.GetCounter().GetValue()
	}
	before := counted()
	messages := slices.Repeat([]string{`{"text": "a", "date": "03/04/2025"}`}, 100)
	log := logged(func() { readMessages(ReadOptions{}, messages...) })
	if counted()-before != 100 || strings.Count(log, "--date-order dmy") != 1 {
		t.Errorf("counted %v, and logged %s", counted()-before, log)
	}
	for i := range messages {
		messages[i] = fmt.Sprintf(`{"text": "a", "feld%d": "2025-03-14"}`, i)
	}
	if log := logged(func() { readMessages(ReadOptions{}, messages...) }); strings.Count(log, "\n") != warningsEachPeriod {
		t.Errorf("logged %s", log)
	}
}

func FuzzMessages(f *testing.F) {
	for _, seed := range []string{
		`[{"text": "a"}, [1]]`, `{"payload": {"after": {"text": {"string": "a"}}, "op": "c"}}`, `"{\"text\": \"a\"}"`,
		`{"text": {"0": "a"}}`, `{"columns": ["text"], "data": [["a"]]}`, `{"@type": "P", "review": {"text": "a"}}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, message string) {
		events := readMessages(ReadOptions{}, message)
		if len(events) == 0 {
			t.Fatal("the message vanished")
		}
		for _, e := range events {
			if r, ok := e.(*schema.Review); ok && r.Validate() != nil {
				t.Fatal(r.Validate())
			}
		}
	})
}
