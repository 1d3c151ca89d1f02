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
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/semaphore"

	"sentistream/internal/retry"
)

const (
	requestTimeout = 10 * time.Second
	// postGap keeps to Slack's limit of one message a second, past which Slack may drop messages without an error.
	postGap = time.Second
)

var reasonWord = regexp.MustCompile(`^[a-z_]{1,60}$`)

// A Webhook is told of each change of an alert's status: once, unless we die between sending and noting so.
type Webhook struct {
	url    string   // a secret, which no error may quote
	kinds  []string // of the alerts that it gets
	client http.Client

	turn     *semaphore.Weighted // one sender at a time, who owns nextPost
	nextPost time.Time
}

// NewWebhook returns one that gets these kinds of alert. It does not touch the network.
func NewWebhook(address string, kinds []string) (*Webhook, error) {
	if u, err := url.Parse(address); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" {
		return nil, errors.New("--webhook takes an http:// or https:// URL")
	}
	if len(kinds) == 0 || slices.ContainsFunc(kinds, func(kind string) bool { return !slices.Contains(Kinds, kind) }) {
		return nil, errors.New("--webhook-kinds takes sentiment, problem and safety, with commas between them")
	}
	// A redirect would turn the POST into a GET, whose success would pass for delivery.
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	client := http.Client{Timeout: requestTimeout, CheckRedirect: stay}
	return &Webhook{url: address, kinds: kinds, client: client, turn: semaphore.NewWeighted(1)}, nil
}

// acquire waits until no other sender is at work and the next post is allowed. On success the caller must release.
func (h *Webhook) acquire(ctx context.Context) error {
	if err := h.turn.Acquire(ctx, 1); err != nil {
		return err
	}
	if err := retry.Sleep(ctx, time.Until(h.nextPost)); err != nil {
		h.release()
		return err
	}
	return nil
}

func (h *Webhook) release() { h.turn.Release(1) }

// send posts a message, and then calls noteDelivered.
func (h *Webhook) send(ctx context.Context, m message, noteDelivered func(context.Context) error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	// Once begun it outlives ctx: stopping between the post and the note would send it twice.
	whole, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*requestTimeout)
	defer cancel()
	wait, err := h.post(whole, m)
	h.nextPost = time.Now().Add(max(wait, postGap))
	if err != nil {
		return err
	}
	return noteDelivered(whole)
}

// post returns, with a refusal, how long the server has asked to be left alone.
func (h *Webhook) post(ctx context.Context, m message) (wait time.Duration, err error) {
	body, err := json.Marshal(m)
	if err != nil {
		return 0, fmt.Errorf("encode the webhook's message: %w", err)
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
	answer, _ := io.ReadAll(io.LimitReader(resp.Body, 4096))
	if resp.StatusCode/100 == 2 {
		return 0, nil
	}
	seconds, _ := strconv.ParseUint(resp.Header.Get("Retry-After"), 10, 16)
	wait = min(time.Duration(seconds)*time.Second, longestRetry)
	if resp.StatusCode == http.StatusGone || resp.StatusCode == http.StatusNotFound {
		wait = longestRetry // only the user can fix it
	}
	// Slack answers with one word. Any longer text might repeat the secret URL.
	reason := reasonWord.Find(bytes.TrimSpace(answer))
	return wait, fmt.Errorf("the webhook answered %s; if that lasts, check --webhook",
		bytes.TrimSpace(fmt.Appendf(nil, "%d %s", resp.StatusCode, reason)))
}
