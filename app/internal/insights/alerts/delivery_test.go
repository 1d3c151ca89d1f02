package alerts

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"sentistream/app/internal/teststore"
	. "sentistream/internal/testkit"
	"sentistream/schema"
)

// A channel is a webhook that keeps each message, and counts those that come faster than Slack allows.
type channel struct {
	sync.Mutex
	bodies  [][]byte
	last    time.Time
	tooSoon int
}

func (c *channel) ServeHTTP(_ http.ResponseWriter, r *http.Request) {
	c.Lock()
	defer c.Unlock()
	if time.Since(c.last) < time.Second {
		c.tooSoon++
	}
	c.last = time.Now()
	c.bodies = append(c.bodies, Must(io.ReadAll(r.Body)))
}

func (c *channel) messages() []message {
	c.Lock()
	defer c.Unlock()
	messages := make([]message, len(c.bodies))
	for i, body := range c.bodies {
		Check(json.Unmarshal(body, &messages[i]))
	}
	return messages
}

func newChannel(t *testing.T) (*channel, *teststore.Store, *Watcher) {
	c := new(channel)
	server := httptest.NewServer(c)
	t.Cleanup(server.Close)
	store := teststore.New(t)
	return c, store, &Watcher{DB: store.DB, Webhook: Must(NewWebhook(server.URL, Kinds)), Leads: func() bool { return true }}
}

// rises returns reviews that raise one alert for each of n products. Each product's last review is that old.
func rises(prefix string, n int, age time.Duration) (reviews []*schema.ScoredReview) {
	for i := range n {
		product := fmt.Sprint(prefix, i)
		run := slices.Concat(teststore.Run(product, 0, 50, 0, "Good", ""), teststore.Run(product, 50, 8, 8, "", "Bad"))
		for j, r := range run {
			r.Time = time.Now().Add(-age).AddDate(0, 0, j+1-len(run))
		}
		reviews = append(reviews, run...)
	}
	return reviews
}

const year = 365 * 24 * time.Hour

func TestAReplaySendsOneDigestWhileNewsGoesOut(t *testing.T) {
	Long(t, Slow)
	c, store, w := newChannel(t)
	for _, part := range []string{"<!channel>", "b", "c"} {
		store.Add(slices.Concat(rises(part, 100, year), rises("new "+part, 1, time.Hour))...)
		Check(w.check(t.Context()))
		store.Add(teststore.Review("unchecked", 0, false, "Good")) // so that the replay is not over, however slow the test
		Check(w.deliver(t.Context()))
	}
	stop := w.Start(t.Context())
	Eventually(t, "the digest is sent", func() bool { return len(c.messages()) > 3 })
	stop()
	Check(w.Finish(t.Context()))

	got := c.messages()
	if len(got) != 4 || c.tooSoon > 0 {
		t.Fatalf("%d messages, %d of them too soon", len(got), c.tooSoon)
	}
	for _, m := range got[:3] {
		if m.Alert == nil || !strings.HasPrefix(m.Alert.ProductID, "new ") {
			t.Errorf("in place of news: %s", m.Text)
		}
	}
	last := got[3]
	if last.Digest == nil || last.Digest.Firing != 300 || len(last.Digest.Alerts) != 10 || !strings.Contains(last.Text, "the other 290") {
		t.Errorf("the digest is %s", c.bodies[3])
	}
	var single map[string]any
	Check(json.Unmarshal(c.bodies[0], &single))
	if fields := fmt.Sprint(slices.Sorted(maps.Keys(single))); fields != "[alert mrkdwn text unfurl_links unfurl_media]" {
		t.Errorf("a single alert has the fields %s", fields)
	}
}

func TestFinishHoldsNothingBack(t *testing.T) {
	c, store, w := newChannel(t)
	store.Add(rises("<!channel>", 6, year)...)
	Check(w.Finish(t.Context()))
	store.Add(rises("few", 2, year)...)
	Check(w.Finish(t.Context()))
	got := c.messages()
	if len(got) != 3 || got[0].Digest == nil || got[1].Alert == nil || got[2].Alert == nil || strings.Contains(got[0].Text, "<") {
		t.Errorf("sent %s", c.bodies)
	}
}
