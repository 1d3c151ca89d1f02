// Package monitor reports on health: it serves a process's /metrics, /healthz and /readyz, and makes doctor's checks.
package monitor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"sentistream/app/internal/ingest"
	"sentistream/internal/database"
	"sentistream/internal/kafka"
	"sentistream/internal/loopback"
	"sentistream/internal/metrics"
)

const checkTimeout = 3 * time.Second

// A Server is alive from Listen, and ready from Ready for as long as what it depends on answers.
type Server struct {
	// URL is where it listens, or "".
	URL string

	http  *http.Server
	parts atomic.Pointer[Parts]
}

// Parts are what a process depends on and serves. Any may be nil.
type Parts struct {
	Cluster *kafka.Cluster
	DB      *database.DB
	Model   *Model
	// Ingest answers POST on the paths of package ingest.
	Ingest http.Handler
	// Pages answers every other path.
	Pages http.Handler
}

// Address completes what --listen was given: a port alone means loopback.
func Address(listen string) (addr string, isLoopback bool, err error) {
	host, port, err := net.SplitHostPort(listen)
	if _, notPort := strconv.ParseUint(listen, 10, 16); notPort == nil {
		port, err = listen, nil
	}
	if err != nil {
		return "", false, fmt.Errorf("--listen %s is not an address like 127.0.0.1:8080", listen)
	}
	addr = net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port)
	return addr, loopback.Named(addr), nil
}

// Listen serves until Close. With no address it serves nothing.
func Listen(listen string) (*Server, error) {
	s := new(Server)
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", s.readyz)
	mux.HandleFunc("GET /metrics", s.metrics)
	mux.HandleFunc("/", s.pages)
	s.http = &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
	if listen == "" {
		return s, nil
	}
	addr, _, err := Address(listen)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("%w; name another address with --listen", err)
	}
	s.URL = "http://" + listener.Addr().String()
	slog.Info("listening", "url", s.URL)
	go s.http.Serve(listener) //nolint:errcheck // it ends with Close
	return s, nil
}

// Ready says that start-up is over.
func (s *Server) Ready(p Parts) { s.parts.Store(&p) }

// Close stops serving.
func (s *Server) Close() { _ = s.http.Close() }

func (s *Server) readyz(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), checkTimeout)
	defer cancel()
	switch p := s.parts.Load(); { // the details are in the log; whoever can reach this port need not learn them
	case p == nil:
		http.Error(w, "starting", http.StatusServiceUnavailable)
	case p.Model != nil && !p.Model.works():
		http.Error(w, "the model is failing", http.StatusServiceUnavailable)
	case p.Cluster != nil && p.Cluster.Ping(ctx) != nil:
		http.Error(w, "Kafka does not answer", http.StatusServiceUnavailable)
	case p.DB != nil && p.DB.Ping(ctx) != nil:
		http.Error(w, "ClickHouse does not answer", http.StatusServiceUnavailable)
	default:
		fmt.Fprintln(w, "ready")
	}
}

func (s *Server) metrics(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), checkTimeout)
	defer cancel()
	p := s.parts.Load()
	if p != nil && p.Cluster != nil {
		setLag(ctx, p.Cluster.ScorerGroup, p.Cluster.ScorerBacklog)
		setLag(ctx, p.Cluster.SinkGroup, p.Cluster.SinkBacklog)
	}
	if p != nil && p.DB != nil {
		setDiskFree(ctx, p.DB)
	}
	promhttp.InstrumentMetricHandler(prometheus.DefaultRegisterer,
		promhttp.HandlerFor(metrics.WithProcess, promhttp.HandlerOpts{})).ServeHTTP(w, r)
}

func setDiskFree(ctx context.Context, db *database.DB) {
	var free float64
	if db.QueryRow(ctx, "SELECT filesystemAvailable() / filesystemCapacity()").Scan(&free) != nil {
		metrics.DiskFree.Reset()
		return
	}
	metrics.DiskFree.WithLabelValues().Set(free)
}

// setLag takes each group by itself, as a stage may have the right to see only its own.
func setLag(ctx context.Context, group string, look func(context.Context) (kafka.Backlog, error)) {
	backlog, err := look(ctx)
	if err != nil {
		metrics.Lag.DeleteLabelValues(group) // unknown is not the last figure, nor zero
		return
	}
	metrics.Lag.WithLabelValues(group).Set(float64(backlog.Lag()))
}

func (s *Server) pages(w http.ResponseWriter, r *http.Request) {
	isIngestPath := r.URL.Path == ingest.ReviewsPath || r.URL.Path == ingest.ClassifyPath
	switch p := s.parts.Load(); {
	case p == nil:
		w.Header().Set("Refresh", "1")
		w.Header().Set("Retry-After", "2")
		http.Error(w, "starting", http.StatusServiceUnavailable)
	case p.Ingest != nil && r.Method == http.MethodPost && isIngestPath:
		p.Ingest.ServeHTTP(w, r)
	case p.Pages == nil:
		http.Error(w, "this stage serves /metrics, /healthz and /readyz", http.StatusNotFound)
	default:
		p.Pages.ServeHTTP(w, r)
	}
}

// Probe asks a running process whether it is ready, for health checks in images that have no curl.
func Probe(ctx context.Context, listen string) error {
	addr, _, err := Address(listen)
	if err != nil {
		return err
	}
	if host, port, _ := net.SplitHostPort(addr); net.ParseIP(host).IsUnspecified() {
		addr = net.JoinHostPort("127.0.0.1", port)
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+addr+"/readyz", nil)
	if err != nil {
		return err
	}
	resp, err := (&http.Client{Timeout: 3 * checkTimeout}).Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	why, _ := io.ReadAll(io.LimitReader(resp.Body, 200))
	if resp.StatusCode != http.StatusOK {
		return errors.New("not ready: " + strings.TrimSpace(string(why)))
	}
	return nil
}
