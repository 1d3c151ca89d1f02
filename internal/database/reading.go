package database

import (
	"context"
	"maps"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
)

// The limits on each statement of a visitor.
const (
	ReaderTime        = 20 * time.Second
	ReaderMemory      = 2_000_000_000
	ReaderResultBytes = 32_000_000
)

// ClickHouse's codes for those limits.
const codeTimeout, codeMemoryLimit, codeResultTooLarge = 159, 241, 396

// Cancellable returns the settings under which a query ends when its client goes. Over HTTP, ClickHouse does that only
// for a statement that cannot write.
func Cancellable() clickhouse.Settings {
	return clickhouse.Settings{"readonly": 2, "cancel_http_readonly_queries_on_client_close": 1}
}

// AsVisitor returns a context for queries that must leave room for the sink. The embedded server also gives them slots
// of their own, and knows them by their time limit.
func AsVisitor(ctx context.Context) context.Context {
	settings := clickhouse.Settings{
		"max_execution_time": int(ReaderTime.Seconds()),
		"max_memory_usage":   ReaderMemory,
		"max_result_bytes":   ReaderResultBytes,
		// Once rows have been sent over HTTP, an error can only break the stream, and its code is lost.
		"http_wait_end_of_query": 1,
	}
	maps.Copy(settings, Cancellable())
	return clickhouse.Context(ctx, clickhouse.WithSettings(settings))
}

// IsTooMuchWork reports whether a query ran out of time or memory.
func IsTooMuchWork(err error) bool { return code(err) == codeTimeout || code(err) == codeMemoryLimit }

// IsTooLarge reports whether a query's result was over its limit.
func IsTooLarge(err error) bool { return code(err) == codeResultTooLarge }
