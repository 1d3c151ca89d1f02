package alerts

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"sentistream/app/internal/output"
	"sentistream/internal/database"
	"sentistream/internal/query"
	"sentistream/internal/retry"
)

const requestTimeout = 10 * time.Second

// A Webhook is told of each change of an alert's status: once, unless we die between sending and noting so.
type Webhook struct {
	url    string // a secret, which no error may quote
	client http.Client
	turn   *semaphore.Weighted // one sender at a time
}

// NewWebhook does not touch the network.
func NewWebhook(address string) (*Webhook, error) {
	if u, err := url.Parse(address); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return nil, errors.New("--webhook takes an http:// or https:// URL")
	}
	// A redirect would turn the POST into a GET, whose success would pass for delivery.
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Webhook{address, http.Client{Timeout: requestTimeout, CheckRedirect: stay}, semaphore.NewWeighted(1)}, nil
}

func (h *Webhook) send(ctx context.Context, db *database.DB, a Alert) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	// Once begun it outlives ctx: stopping between the post and the note would send it twice.
	whole, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*requestTimeout)
	defer cancel()
	wait, err := h.post(whole, a)
	if err != nil {
		return errors.Join(err, retry.Sleep(ctx, wait))
	}
	return query.Exec(whole, db, statement("note_delivered"), query.Params{"id": a.ID, "status": a.Status})
}

// post returns, with a refusal, how long the server has asked to be left alone.
func (h *Webhook) post(ctx context.Context, a Alert) (wait time.Duration, err error) {
	body, err := json.Marshal(
		map[string]any{"text": message(a), "mrkdwn": false, "unfurl_links": false, "unfurl_media": false, "alert": a},
	)
	if err != nil {
		return 0, err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, h.url, bytes.NewReader(body))
	if err != nil {
		return 0, err
	}
	req.Header.Set("Content-Type", "application/json")
	resp, err := h.client.Do(req)
	if err != nil {
		return 0, fmt.Errorf("the webhook does not answer: %w; check --webhook", errors.Unwrap(err))
	}
	defer resp.Body.Close()
	_, _ = io.CopyN(io.Discard, resp.Body, 4096)
	if resp.StatusCode/100 == 2 {
		return 0, nil
	}
	seconds, _ := strconv.ParseUint(resp.Header.Get("Retry-After"), 10, 16)
	return min(time.Duration(seconds)*time.Second, longestRetry), fmt.Errorf(
		"the webhook answered %d; if that lasts, check --webhook", resp.StatusCode)
}

var (
	markup = strings.NewReplacer(
		"&",
		"&amp;",
		"<",
		"&lt;",
		">",
		"&gt;",
		"@",
		"@\u200b",
		"://",
		":\u200b//",
		"](",
		"]\u200b(",
	)
	domain = regexp.MustCompile(`\.(\pL)`)
)

// inert keeps a customer's words from becoming a link or a mention: Slack reads &, < and > and bare domains, and others
// a bare @.
func inert(s string) string { return domain.ReplaceAllString(markup.Replace(s), ".\u200b$1") }

func message(a Alert) string {
	name := output.Clip(a.Name(), 120)
	if a.Status == Withdrawn {
		return inert(fmt.Sprintf(
			"Withdrawn: reviews that came late show that the rise in complaints about %s may be chance.", name))
	}
	headline := fmt.Sprintf("Complaints about %s have risen since %s.", name, a.StartedAt.Format(time.DateOnly))
	if a.Status == Resolved {
		headline = fmt.Sprintf(
			"Resolved: complaints about %s were high from %s to %s.",
			name,
			a.StartedAt.Format(time.DateOnly),
			a.EndedAt.Format(time.DateOnly),
		)
	}
	lines := []string{headline, a.Evidence() + "."}
	if len(a.Terms) > 0 {
		lines = append(lines, "They mention: "+output.Line(strings.Join(a.Terms, ", "))+".")
	}
	for _, e := range a.Examples {
		lines = append(lines, "“"+e.Quote()+"”")
	}
	return inert(strings.Join(lines, "\n"))
}
