package database

import (
	"context"
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"sync/atomic"

	"sentistream/internal/retry"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
)

// WithQuorum makes inserts wait for a majority of the replicas, and makes reads see every such insert.
// A writer then reads what it wrote, even after a failover. On a single server it changes nothing.
func WithQuorum(ctx context.Context) context.Context {
	return clickhouse.Context(ctx, clickhouse.WithSettings(QuorumSettings()))
}

// WithNewToken is WithQuorum for one insert that must land even if it equals an earlier one. A replicated table drops
// a block that it has seen, and from ClickHouse 26.3 a column's DEFAULT no longer tells two blocks apart. A
// deduplication token that is never used again does.
func WithNewToken(ctx context.Context) context.Context {
	settings := QuorumSettings()
	settings["insert_deduplication_token"] = rand.Text()
	return clickhouse.Context(ctx, clickhouse.WithSettings(settings))
}

// QuorumSettings are the settings behind WithQuorum, for a caller that adds its own.
func QuorumSettings() clickhouse.Settings {
	return clickhouse.Settings{
		"async_insert": 0, "insert_quorum": "auto", "insert_quorum_parallel": 0, "select_sequential_consistency": 1,
	}
}

//go:embed unreplicated.sql
var unreplicatedSQL string

// CheckReplicated refuses several hosts, or a cluster, over tables that are not replicated. After a failover
// the next host would have none of the reviews, and would store them all again.
func (db *DB) CheckReplicated(ctx context.Context) error {
	if len(db.options.Addr) == 1 && db.Cluster == "" {
		return nil
	}
	var unreplicated []string
	if err := db.QueryRow(ctx, unreplicatedSQL).Scan(&unreplicated); err != nil {
		return fmt.Errorf("look up the tables' engines: %w", db.Diagnose(err))
	}
	if len(unreplicated) == 0 {
		return nil
	}
	return retry.Permanent(fmt.Errorf("table %s.%s is not replicated, so a failover would store reviews twice; "+
		"name one host in --clickhouse and leave out --clickhouse-cluster, "+
		"or name a new database and add --clickhouse-cluster", db.Name, unreplicated[0]))
}

// open connects to one host, or to several of which one is used at a time.
func open(options *clickhouse.Options) (driver.Conn, error) {
	if len(options.Addr) == 1 {
		return clickhouse.Open(options)
	}
	r := &replicas{addrs: options.Addr}
	for _, addr := range options.Addr {
		one := *options
		one.Addr = []string{addr}
		conn, err := clickhouse.Open(&one)
		if err != nil {
			return nil, errors.Join(err, r.Close())
		}
		r.conns = append(r.conns, conn)
	}
	r.Conn = r.conns[0]
	return r, nil
}

// replicas sends every statement to one host, until that host is unavailable or cannot write. The driver's own
// strategies do not: one spreads consecutive statements over the hosts, so that a read may miss the insert
// before it, and the other keeps to a host that answers but is read-only.
type replicas struct {
	driver.Conn // the first host, for the calls that carry no statement
	conns       []driver.Conn
	addrs       []string
	current     atomic.Int32
}

// try makes a call on the current host. It goes on to the next host only if the statement cannot have been sent.
func (r *replicas) try(call func(host int32) error) (err error) {
	for range r.conns {
		host := r.current.Load()
		err = call(host)
		r.observe(host, err)
		if failure, ok := errors.AsType[*net.OpError](err); !ok || failure.Op != "dial" {
			break
		}
	}
	return err
}

// observe moves to the next host if err shows that this one is of no use for now.
func (r *replicas) observe(host int32, err error) {
	switch code(err) {
	case codeTableReadOnly, codeNotInQuorum, codeKeeper:
	case 0:
		unavailable := errors.As(err, new(net.Error)) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
		if !unavailable || errors.Is(err, context.Canceled) {
			return
		}
	default:
		return
	}
	next := (host + 1) % int32(len(r.conns))
	if r.current.CompareAndSwap(host, next) {
		slog.Warn("moving to another ClickHouse replica", "from", r.addrs[host], "to", r.addrs[next])
	}
}

func (r *replicas) Ping(ctx context.Context) error {
	return r.try(func(host int32) error { return r.conns[host].Ping(ctx) })
}

func (r *replicas) Exec(ctx context.Context, sql string, args ...any) error {
	return r.try(func(host int32) error { return r.conns[host].Exec(ctx, sql, args...) })
}

func (r *replicas) Select(ctx context.Context, dest any, sql string, args ...any) error {
	return r.try(func(host int32) error { return r.conns[host].Select(ctx, dest, sql, args...) })
}

func (r *replicas) Query(ctx context.Context, sql string, args ...any) (rows driver.Rows, err error) {
	err = r.try(func(host int32) (err error) {
		rows, err = r.conns[host].Query(ctx, sql, args...)
		return err
	})
	return rows, err
}

func (r *replicas) QueryRow(ctx context.Context, sql string, args ...any) (row driver.Row) {
	_ = r.try(func(host int32) error { // the row carries the error
		row = r.conns[host].QueryRow(ctx, sql, args...)
		return row.Err()
	})
	return row
}

func (r *replicas) QueryFormat(ctx context.Context, format, sql string, args ...any) (result io.ReadCloser, err error) {
	err = r.try(func(host int32) (err error) {
		result, err = r.conns[host].QueryFormat(ctx, format, sql, args...)
		return err
	})
	return result, err
}

func (r *replicas) PrepareBatch(
	ctx context.Context, sql string, options ...driver.PrepareBatchOption,
) (driver.Batch, error) {
	batch := observedBatch{replicas: r}
	err := r.try(func(host int32) (err error) {
		batch.host = host
		batch.Batch, err = r.conns[host].PrepareBatch(ctx, sql, options...)
		return err
	})
	return batch, err
}

func (r *replicas) Close() (err error) {
	for _, conn := range r.conns {
		err = errors.Join(err, conn.Close())
	}
	return err
}

type observedBatch struct {
	driver.Batch
	replicas *replicas
	host     int32
}

func (b observedBatch) Send() error {
	err := b.Batch.Send()
	b.replicas.observe(b.host, err)
	return err
}
