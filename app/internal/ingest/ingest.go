// Package ingest serves the two routes that take reviews by POST. One publishes them to Kafka, and the other answers
// with their verdicts.
package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"sentistream/app/internal/web"
	"sentistream/internal/kafka"
	"sentistream/models"
	"sentistream/producers"
	"sentistream/schema"
)

// The routes.
const (
	ReviewsPath  = "/api/v1/reviews"
	ClassifyPath = "/api/v1/classify"
)

// The limits on a request.
const (
	MaxBodyBytes = 4 << 20
	// MaxReviews limits the rows to store, and MaxTexts the rows to classify.
	MaxReviews = 10_000
	MaxTexts   = 1_000
	// Each route works on so many requests at once, and answers 429 to one that has waited a second for its turn.
	slots, longestWait = 8, time.Second
	retryAfterSeconds  = "2"
)

// timeout bounds the reading of a body, and then again the work on it. It is a variable for the tests.
var timeout = 10 * time.Second

// Options say where reviews go, and who may send them.
type Options struct {
	// Token must come with every request, as a bearer token.
	Token      string
	Reader     *producers.MessageReader
	Cluster    *kafka.Cluster
	Classifier models.Classifier
}

// Routes answers POST on both paths.
type Routes struct {
	o          Options
	mux        *http.ServeMux
	publishers chan *kafka.Publisher // those that are free
	requests   atomic.Int64
}

// A RejectedRow is a row of a request that could not be used.
type RejectedRow struct {
	Row    int    `json:"row"    doc:"Its place in the request, from 1."`
	Reason string `json:"reason"`
}

// A route is the part of a request's work that differs between the two.
type route struct {
	maxRows int
	status  int
	work    func(ctx context.Context, rows []schema.Event) (any, error)
	// unavailable is what to tell the client if work fails.
	unavailable string
	running     chan struct{}
}

// New returns the routes. Call Close once the server has stopped.
func New(o Options) *Routes {
	r := &Routes{o: o, mux: http.NewServeMux(), publishers: make(chan *kafka.Publisher, slots)}
	for range slots {
		r.publishers <- o.Cluster.NewPublisher()
	}
	for path, rt := range map[string]route{
		ReviewsPath: {
			maxRows: MaxReviews, status: http.StatusAccepted, work: r.publish,
			unavailable: "Kafka has not taken the reviews in time; send the same request again, which stores nothing twice",
		},
		ClassifyPath: {
			maxRows: MaxTexts, status: http.StatusOK, work: r.classify,
			unavailable: "the model has not answered in time; try again, with fewer texts",
		},
	} {
		rt.running = make(chan struct{}, slots)
		r.mux.HandleFunc("POST "+path, func(w http.ResponseWriter, req *http.Request) { r.serve(w, req, rt) })
	}
	return r
}

func (r *Routes) ServeHTTP(w http.ResponseWriter, req *http.Request) { r.mux.ServeHTTP(w, req) }

// Close waits for the requests that are publishing, and drops the connections to Kafka.
func (r *Routes) Close() {
	for range slots {
		(<-r.publishers).Close()
	}
}

func (r *Routes) serve(w http.ResponseWriter, req *http.Request, rt route) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if !web.IsToken(web.BearerToken(req), r.o.Token) {
		w.Header().Set("WWW-Authenticate", `Bearer realm="sentistream"`)
		web.Refuse(w, http.StatusUnauthorized, "this route needs the ingest token: send Authorization: Bearer TOKEN")
		return
	}
	select {
	case rt.running <- struct{}{}:
		defer func() { <-rt.running }()
	case <-time.After(longestWait):
		w.Header().Set("Retry-After", retryAfterSeconds)
		web.Refuse(w, http.StatusTooManyRequests, "too many requests at once; send this one again later")
		return
	}
	rows, status, err := r.read(w, req, rt.maxRows)
	if err != nil {
		web.Refuse(w, status, err.Error())
		return
	}
	ctx, cancel := context.WithTimeout(req.Context(), timeout)
	defer cancel()
	answer, err := rt.work(ctx, rows)
	if err != nil {
		w.Header().Set("Retry-After", retryAfterSeconds)
		web.Refuse(w, http.StatusServiceUnavailable, rt.unavailable)
		return
	}
	web.Send(w, rt.status, answer)
}

// read returns a review or a reject for each row of the body, or else the status with which to refuse it.
func (r *Routes) read(
	w http.ResponseWriter, req *http.Request, maxRows int,
) (rows []schema.Event, status int, err error) {
	if req.Header.Get("Content-Encoding") != "" {
		return nil, http.StatusUnsupportedMediaType, errors.New("send the JSON uncompressed, without Content-Encoding")
	}
	connection := http.NewResponseController(w)
	_ = connection.SetReadDeadline(time.Now().Add(timeout)) // it fails only for a writer without a connection
	body, err := io.ReadAll(http.MaxBytesReader(w, req.Body, MaxBodyBytes))
	switch {
	case errors.As(err, new(*http.MaxBytesError)):
		return nil, http.StatusRequestEntityTooLarge,
			fmt.Errorf("the body is over the limit of %d MiB; send fewer reviews in each request", MaxBodyBytes>>20)
	case err != nil:
		return nil, http.StatusRequestTimeout, fmt.Errorf("the body did not arrive whole within %v", timeout)
	case len(body) == 0:
		return nil, http.StatusBadRequest, errors.New(`the body is empty; send JSON, such as {"text": "Broke in a week"}`)
	}
	_ = connection.SetReadDeadline(time.Time{})
	// A review with no id and no user takes its id from the request, which is the same when it is sent again.
	id := schema.DeriveID(req.Header.Get("Idempotency-Key"), string(body))
	rows = r.o.Reader.ReadEach(&kgo.Record{Value: body, Offset: r.requests.Add(1)}, id)
	if len(rows) > maxRows {
		return nil, http.StatusRequestEntityTooLarge,
			errors.New("the body has more than " + strconv.Itoa(maxRows) + " rows; send fewer in each request")
	}
	return rows, 0, nil
}
