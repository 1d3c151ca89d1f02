// Package chdb runs the ClickHouse engine in this process, behind the part of ClickHouse's HTTP
// interface that clickhouse-go and curl use. The engine itself opens no port.
package chdb

import (
	"errors"
	"fmt"
	"runtime"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"
)

// lib holds the calls of chdb.h that we use. Handles are opaque.
var lib struct {
	sync.Mutex
	loaded bool

	setSignalHandlers func(enabled int32)
	connect           func(argc int32, argv **byte) *uintptr
	closeConn         func(conn *uintptr)

	query, streamQuery func(conn uintptr, sql, format string, names, values **byte, n uintptr) uintptr
	streamFetch        func(conn, stream uintptr) uintptr
	streamCancel       func(conn, stream uintptr)

	insert        func(conn uintptr, sql, format string) uintptr
	insertAppend  func(stream uintptr, data *byte, n uintptr) int32
	insertDone    func(stream uintptr) uintptr
	insertError   func(stream uintptr) string
	insertDestroy func(stream uintptr)

	resultBuffer  func(result uintptr) *byte
	resultLength  func(result uintptr) uintptr
	resultError   func(result uintptr) string
	resultDestroy func(result uintptr)
}

func load(path string) error {
	lib.Lock()
	defer lib.Unlock()
	if lib.loaded {
		return nil
	}
	handle, err := purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL)
	if err != nil {
		return fmt.Errorf("loading the ClickHouse engine: %w; delete that file to have it fetched again", err)
	}
	for name, fn := range map[string]any{
		"chdb_set_signal_handlers_enabled": &lib.setSignalHandlers,
		"chdb_connect":                     &lib.connect,
		"chdb_close_conn":                  &lib.closeConn,
		"chdb_query_with_params":           &lib.query,
		"chdb_stream_query_with_params":    &lib.streamQuery,
		"chdb_stream_fetch_result":         &lib.streamFetch,
		"chdb_stream_cancel_query":         &lib.streamCancel,
		"chdb_stream_insert":               &lib.insert,
		"chdb_stream_append":               &lib.insertAppend,
		"chdb_stream_done":                 &lib.insertDone,
		"chdb_stream_insert_error":         &lib.insertError,
		"chdb_destroy_insert_stream":       &lib.insertDestroy,
		"chdb_result_buffer":               &lib.resultBuffer,
		"chdb_result_length":               &lib.resultLength,
		"chdb_result_error":                &lib.resultError,
		"chdb_destroy_query_result":        &lib.resultDestroy,
	} {
		symbol, err := purego.Dlsym(handle, name)
		if err != nil {
			return fmt.Errorf("%s lacks %s; use chDB 26.7 or later", path, name)
		}
		purego.RegisterFunc(fn, symbol)
	}
	lib.setSignalHandlers(0) // they would replace the Go runtime's
	lib.loaded = true
	return nil
}

// A session is one connection to the engine. It runs one statement at a time, and costs half a millisecond.
type session struct{ handle *uintptr }

// connect starts the engine if this is its first session. A process can have one path open at a time.
func connect(path string, settings map[string]string) (session, error) {
	// On a terminal the engine would log a "<Fatal>" about its thread bookkeeping after every streamed insert,
	// though the insert is sound. A statement's own errors come back in its result.
	args := []string{"clickhouse", "--path=" + path, "--logger.console=0"}
	for name, value := range withMemorySettings(settings) {
		args = append(args, "--"+name+"="+value)
	}
	args = append(args, tableSettings...)
	handle := lib.connect(int32(len(args)), cStrings(args))
	if handle == nil {
		return session{}, errors.New("the ClickHouse engine refused its folder or a setting")
	}
	return session{handle}, nil
}

func (s session) close() { lib.closeConn(s.handle) }

// query hands the whole result to use, which must not keep it.
func (s session) query(sql, format string, params map[string]string, use func([]byte) error) error {
	names, values := cPairs(params)
	return consume(lib.query(*s.handle, sql, format, names, values, uintptr(len(params))), use)
}

func (s session) exec(sql string) error { return s.query(sql, "Null", nil, discard) }

// stream hands over the result of a SELECT in pieces. Each is a whole document of the format,
// so only formats without a header or footer can be joined.
func (s session) stream(sql, format string, params map[string]string, use func([]byte) error) error {
	runtime.LockOSThread() // the engine keeps a running query's state in the thread
	defer runtime.UnlockOSThread()
	names, values := cPairs(params)
	stream := lib.streamQuery(*s.handle, sql, format, names, values, uintptr(len(params)))
	defer lib.resultDestroy(stream)
	if message := lib.resultError(stream); message != "" {
		return errors.New(message)
	}
	for more := true; more; {
		if err := consume(lib.streamFetch(*s.handle, stream), func(piece []byte) error {
			more = len(piece) > 0
			return use(piece)
		}); err != nil {
			lib.streamCancel(*s.handle, stream)
			return err
		}
	}
	return nil
}

// insert runs an INSERT that has no FORMAT clause. Binary data cannot travel inside a statement.
func (s session) insert(sql, format string, data []byte) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	stream := lib.insert(*s.handle, sql, format)
	defer lib.insertDestroy(stream)
	if message := lib.insertError(stream); message != "" {
		return errors.New(message)
	}
	if len(data) > 0 {
		lib.insertAppend(stream, &data[0], uintptr(len(data))) // a failure shows in the result
	}
	return consume(lib.insertDone(stream), discard)
}

func consume(result uintptr, use func([]byte) error) error {
	if result == 0 {
		return errors.New("the ClickHouse engine returned no result")
	}
	defer lib.resultDestroy(result)
	if message := lib.resultError(result); message != "" {
		return errors.New(message)
	}
	return use(unsafe.Slice(lib.resultBuffer(result), lib.resultLength(result)))
}

func discard([]byte) error { return nil }

func cStrings(strings []string) **byte {
	pointers := make([]*byte, len(strings)+1)
	for i, s := range strings {
		pointers[i] = &append([]byte(s), 0)[0]
	}
	return &pointers[0]
}

func cPairs(m map[string]string) (names, values **byte) {
	var keys, items []string
	for key, item := range m {
		keys = append(keys, key)
		items = append(items, item)
	}
	return cStrings(keys), cStrings(items)
}
