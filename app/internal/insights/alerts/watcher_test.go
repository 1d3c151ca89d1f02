package alerts

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"sentistream/app/internal/insights"
	"sentistream/app/internal/teststore"
	"sentistream/internal/query"
	. "sentistream/internal/testkit"
	"sentistream/schema"
	"sentistream/sinks"
)

// An inbox is a webhook that first fails in each of the given ways.
type inbox struct {
	sync.Mutex
	failures []int
	statuses []string
	texts    []string
}

func (in *inbox) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	in.Lock()
	defer in.Unlock()
	if len(in.failures) > 0 {
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(in.failures[0])
		in.failures = in.failures[1:]
		return
	}
	var body struct {
		Text  string
		Alert Alert
	}
	Check(json.NewDecoder(r.Body).Decode(&body))
	in.statuses, in.texts = append(in.statuses, body.Alert.Status), append(in.texts, body.Text)
}

func (in *inbox) got() string {
	in.Lock()
	defer in.Unlock()
	return fmt.Sprint(in.statuses)
}

type scene struct {
	*teststore.Store
	t       *testing.T
	inbox   *inbox
	webhook *Webhook
}

func newScene(t *testing.T, failures ...int) scene {
	in := &inbox{failures: failures}
	server := httptest.NewServer(in)
	t.Cleanup(server.Close)
	return scene{teststore.New(t), t, in, Must(NewWebhook(server.URL, Kinds))}
}

func (s scene) list(status string) []Alert {
	return Must(List(s.t.Context(), s.DB, Query{Status: status, Page: insights.Page{Limit: 10}})).Alerts
}

// expect checks with a new Watcher, as after a restart.
func (s scene) expect(stored, sent string) {
	s.t.Helper()
	Check((&Watcher{DB: s.DB, Webhook: s.webhook, Leads: s.Sink.Leads}).Finish(s.t.Context()))
	var got []string
	for _, a := range slices.Concat(s.list(""), s.list(Withdrawn)) {
		got = append(got, fmt.Sprintf("%s %d/%d", a.Status, a.Negative, a.Reviews))
	}
	if fmt.Sprint(got) != stored || s.inbox.got() != sent {
		s.t.Fatalf("stored %v and sent %s; want %s and %s", got, s.inbox.got(), stored, sent)
	}
}

func TestAnAlertFiresOnceAndResolves(t *testing.T) {
	s := newScene(t, http.StatusTooManyRequests, http.StatusFound, http.StatusInternalServerError)
	const product = "<!channel> & 'co'\\"
	s.Add(teststore.Run(product, 0, 100, 10, "Good sound", "Too small")...)
	s.Add(teststore.Run("always bad", 0, 100, 70, "Good sound", "Too small")...)
	s.expect("[]", "[]")

	s.Add(teststore.Run(product, 100, 10, 10, "", "It stopped working. <https://x.test|Click> @here")...)
	s.expect("[firing 10/10]", "[firing]")
	s.expect("[firing 10/10]", "[firing]")
	first := s.list(Firing)[0]
	if !first.StartedAt.Equal(teststore.Day(100)) || first.BaselineNegative != 10 || first.Terms[0] != "stopped working" || len(first.Examples) != 3 || first.PValue > 1e-6 {
		t.Errorf("got %+v", first)
	}
	if text := s.inbox.texts[0]; strings.ContainsAny(text, "<>") || strings.Contains(text, "@here") || strings.Contains(text, "x.test") || !strings.Contains(text, "10 of 10 reviews negative") {
		t.Errorf("sent %s", text)
	}

	s.Add(teststore.Run(product, 110, 5, 5, "", "It stopped working")...)
	s.expect("[firing 15/15]", "[firing]")
	s.Add(teststore.Run(product, 115, 40, 0, "Good sound", "")...)
	s.expect("[resolved 15/15]", "[firing resolved]")
	if a := s.list(Resolved)[0]; a.ID != first.ID || !a.EndedAt.Equal(teststore.Day(114)) || !a.ResolvedAt.After(a.EndedAt) {
		t.Errorf("got %+v", a)
	}

	s.Add(teststore.Run(product, 155, 8, 8, "", "Broken again")...)
	s.expect("[firing 8/8 resolved 15/15]", "[firing resolved firing]")
}

func TestLateReviewsMoveAnAlertOrWithdrawIt(t *testing.T) {
	s := newScene(t)
	// As a replicated table would, this one drops an insert that it has seen. The alert is noted as firing twice.
	Check(s.DB.Exec(t.Context(), "ALTER TABLE alert_deliveries MODIFY SETTING non_replicated_deduplication_window = 100"))
	s.Add(slices.Concat(teststore.Run("p", 0, 50, 0, "Good", ""), teststore.Run("p", 200, 8, 8, "", "Bad"))...)
	s.expect("[firing 8/8]", "[firing]")
	s.Add(teststore.Run("p", 190, 4, 4, "", "Bad")...)
	s.expect("[firing 12/12]", "[firing]")
	s.Add(teststore.Run("p", -600, 600, 590, "Good", "Bad")...)
	s.expect("[withdrawn 12/12]", "[firing withdrawn]")
	s.Add(teststore.Run("p", 50, 139, 0, "Good", "")...)
	s.Add(slices.Concat(teststore.Run("p", 50, 139, 0, "Good", ""), teststore.Run("p", 50, 139, 0, "Good", ""))...)
	s.expect("[firing 12/12]", "[firing withdrawn firing]")
}

func TestReconciling(t *testing.T) {
	now := teststore.Day(100)
	alert := func(id, status string, first, last, detected int) Alert {
		return Alert{ID: id, Kind: Sentiment, Status: status, StartedAt: teststore.Day(first), EndedAt: teststore.Day(last), DetectedAt: teststore.Day(detected), Reviews: uint64(last - first), BaselineReviews: 100, BaselineNegative: 10}
	}
	changes := func(want string, found finding, stored ...Alert) {
		t.Helper()
		var got []string
		for _, c := range reconcile(stored, found, now) {
			got = append(got, c.after.ID+" "+c.after.Status)
		}
		if fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
	joined := finding{alerts: []Alert{alert("", Firing, 1, 40, 0)}}
	changes("[b firing a withdrawn]", joined, alert("a", Resolved, 1, 10, 100), alert("b", Firing, 30, 40, 100))
	// Its baseline has expired.
	changes("[]", finding{latest: count{50, 30}, mayHaveExpired: true}, alert("a", Firing, 1, 10, 10))
	changes("[a resolved]", finding{latest: count{50, 5}, mayHaveExpired: true}, alert("a", Firing, 1, 10, 10))
	// Nothing expires, so its reviews were edited or deleted.
	changes("[a withdrawn]", finding{latest: count{50, 30}}, alert("a", Firing, 1, 10, 10))
}

func TestOnlyTheLeaderWatches(t *testing.T) {
	s := newScene(t, http.StatusServiceUnavailable)
	s.Add(slices.Concat(teststore.Run("p", 0, 50, 0, "Good", ""), teststore.Run("p", 50, 8, 8, "", "Bad"))...)
	var leads atomic.Bool
	var asked atomic.Int32
	defer (&Watcher{DB: s.DB, Webhook: s.webhook, Leads: func() bool { asked.Add(1); return leads.Load() }}).Start(t.Context())()
	Eventually(t, "it has had several turns, or has acted", func() bool { return asked.Load() >= 6 || len(s.list("")) > 0 })
	if stored := s.list(""); len(stored) > 0 {
		t.Fatalf("a watcher that does not lead stored %v", stored)
	}
	leads.Store(true)
	Eventually(t, "it is sent", func() bool { return s.inbox.got() != "[]" })
	s.Add(teststore.Run("p", 58, 30, 0, "Good", "")...)
	Eventually(t, "it resolves", func() bool { return s.inbox.got() == "[firing resolved]" })
}

func TestErrorsKeepTheWebhookSecret(t *testing.T) {
	_, err := Must(NewWebhook("http://"+FreeAddr()+"/hunter2", Kinds)).post(t.Context(), message{})
	if err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("got %v", err)
	}
}

func TestUndatedReviewsRaiseAlertsOnlyIfTheyAreKnownToBeNew(t *testing.T) {
	s := newScene(t)
	add := func(product, source string) {
		reviews := slices.Concat(teststore.Run(product, 0, 50, 0, "Good", ""), teststore.Run(product, 50, 8, 8, "", "Bad"))
		for i, r := range reviews {
			r.Time, r.IngestedAt, r.Source = time.Time{}, teststore.Day(i), source
		}
		s.Add(reviews...)
		Check((&Watcher{DB: s.DB, Leads: s.Sink.Leads}).Finish(t.Context()))
	}
	add("a file, while no review has a time", "a.csv")
	s.Add(teststore.Review("dated", 0, false, "Good"))
	add("a file beside dated reviews", "b.csv")
	add("a live stream", "eu.reviews.raw/3")
	got := slices.Sorted(slices.Values(query.Column(s.list(Firing), func(a Alert) string { return a.ProductID })))
	if !slices.Equal(got, []string{"a file, while no review has a time", "a live stream"}) {
		t.Errorf("alerts fire for %q", got)
	}
}

func TestReviewsDatedInTheFutureNeitherResolveNorQuietAnAlert(t *testing.T) {
	Long(t, Slow)
	s := newScene(t)
	s.Add(slices.Concat(teststore.Run("p", 0, 50, 0, "Good", ""), teststore.Run("p", 50, 8, 8, "", "Bad"))...)
	s.expect("[firing 8/8]", "[firing]")
	const in2099 = 74 * 366
	s.Add(teststore.Run("p", in2099, 60, 0, "Good", "")...)
	s.Add(teststore.Review("other", in2099, false, "Good"))
	s.expect("[firing 8/8]", "[firing]")
	if s.list(Firing)[0].Quiet {
		t.Error("the product counts as quiet")
	}
}

func TestAnAlertFollowsEditsAndDeletes(t *testing.T) {
	Long(t, Slow)
	s := newScene(t)
	bad := teststore.Run("p", 50, 8, 8, "", "It leaks")
	all := slices.Concat(teststore.Run("p", 0, 50, 0, "Good", ""), bad)
	s.Add(all...)
	s.expect("[firing 8/8]", "[firing]")

	for _, r := range bad {
		r.Text, r.Version = "It cracked", schema.Version{Sequence: 1, Replaces: true}
	}
	s.Add(bad...)
	s.expect("[firing 8/8]", "[firing]")
	if quotes := fmt.Sprint(s.list(Firing)[0].Examples); !strings.Contains(quotes, "cracked") || strings.Contains(quotes, "leaks") {
		t.Errorf("it quotes %s", quotes)
	}

	// Too few are left for any alert, and the deletes' own rows are gone before the check.
	for _, r := range all[10:] {
		r.Version = schema.Version{Sequence: 2, Replaces: true, Deleted: true}
	}
	s.Add(all[10:]...)
	Check(sinks.Sweep(t.Context(), s.DB))
	s.expect("[withdrawn 8/8]", "[firing withdrawn]")
	if quotes := s.list(Withdrawn)[0].Examples; len(quotes) > 0 {
		t.Errorf("it quotes %v", quotes)
	}
}

func TestSlacksReasonIsGiven(t *testing.T) {
	slack := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "channel_is_archived", http.StatusGone) }))
	defer slack.Close()
	if wait, err := Must(NewWebhook(slack.URL, Kinds)).post(t.Context(), message{}); wait != longestRetry || !strings.Contains(fmt.Sprint(err), "410 channel_is_archived") {
		t.Errorf("got %v, and a wait of %s", err, wait)
	}
}
