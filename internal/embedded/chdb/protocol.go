package chdb

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	chproto "github.com/ClickHouse/ch-go/proto"
	"github.com/ClickHouse/clickhouse-go/v2/lib/column"
	"github.com/ClickHouse/clickhouse-go/v2/lib/proto"
)

// A statement is what one HTTP request asks for.
type statement struct {
	sql, database, format string
	settings, params      map[string]string
	isInsert              bool // with its rows in data
	data                  []byte
	revision              uint64 // of the Native format that the client reads; 0 is what the engine writes
	release               func() // frees data
	session               string
	external              []externalTable
	isRestricted          bool // it is the reader's
}

var (
	endsInFormat = regexp.MustCompile(`(?i)\sFORMAT\s+(\w+)\s*;?\s*$`)
	isInsert     = regexp.MustCompile(`(?i)^\s*(?:--[^\n]*\n\s*)*INSERT\s`)
	settingName  = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)
)

// longestHead bounds an INSERT that comes in the body, before its rows.
const longestHead = 64 << 10

// formatClause searches only the end of the statement, since a sink's lookup can be half a megabyte long.
func formatClause(sql string) []string {
	sql = strings.TrimSpace(sql)
	return endsInFormat.FindStringSubmatch(sql[max(len(sql)-256, 0):])
}

// bodies are reused, as an insert's is megabytes of unknown length.
var bodies = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func parseStatement(w http.ResponseWriter, r *http.Request) (statement, error) {
	st := statement{settings: map[string]string{}, params: map[string]string{}, release: func() {}}
	if err := st.readOptions(r); err != nil {
		return st, err
	}
	buffer := bodies.Get().(*bytes.Buffer)
	st.release = func() { buffer.Reset(); bodies.Put(buffer) }
	plain, err := decompressed(r)
	if err != nil {
		return st, err
	}
	defer plain.Close()
	if _, err := buffer.ReadFrom(http.MaxBytesReader(w, plain, maxBodyBytes)); err != nil {
		return st, fmt.Errorf("reading the request, which may take up to %d MiB: %w", maxBodyBytes>>20, err)
	}
	body := buffer.Bytes()
	if _, form, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); form["boundary"] != "" {
		if err := st.readForm(r, multipart.NewReader(buffer, form["boundary"])); err != nil {
			return st, err
		}
		body = nil
	}
	if head := insertHead.Find(body[:min(len(body), longestHead)]); head != nil && st.sql == "" {
		st.sql, body = string(head), body[len(head):]
	}
	if clause := formatClause(st.sql); clause != nil && isInsert.MatchString(st.sql) {
		st.sql = strings.TrimSuffix(strings.TrimSpace(st.sql), clause[0])
		st.format = clause[1]
		st.isInsert = true
		st.data = body
		return st, nil
	}
	st.sql = strings.TrimSpace(st.sql + "\n" + string(body))
	switch {
	case st.sql == "":
		return st, errors.New("no SQL; send it as the body, or as ?query=")
	case strings.Contains(st.sql, "\x00"):
		return st, errors.New("SQL cannot hold a NUL byte; put the INSERT in ?query= and binary rows in the body")
	}
	if st.format != "Native" || formatClause(st.sql) != nil {
		st.revision = 0
	}
	return st, nil
}

func (st *statement) readOptions(r *http.Request) error {
	const compressed = "the embedded server does not compress; turn compression off in the client"
	for name, values := range r.URL.Query() {
		value := values[len(values)-1]
		switch name {
		case "query":
			st.sql = value
		case "database":
			st.database = value
		case "default_format":
			st.format = value
		case "client_protocol_version":
			st.revision, _ = strconv.ParseUint(value, 10, 64)
		case "compress", "decompress":
			if value != "0" {
				return errors.New(compressed)
			}
		case "session_id":
			st.session = value
		case "user", "password", "query_id", "quota_key", "session_timeout", "wait_end_of_query", "path":
		default:
			if param, ok := strings.CutPrefix(name, "param_"); ok {
				st.params[param] = strings.ReplaceAll(value, "\x00", `\0`)
			} else if settingName.MatchString(name) && value != "" {
				st.settings[name] = value
			}
		}
	}
	st.database = cmp.Or(st.database, r.Header.Get("X-ClickHouse-Database"))
	st.format = cmp.Or(st.format, r.Header.Get("X-ClickHouse-Format"), "TabSeparated")
	if r.Method != http.MethodPost {
		st.settings["readonly"] = "2" // as in ClickHouse, only POST writes
	}
	return nil
}

// A reply sends a result, in the revision of the Native format that the client asked for.
type reply struct {
	w        io.Writer
	revision uint64
	started  bool
}

func (r *reply) write(result []byte) (err error) {
	if len(result) == 0 {
		return nil
	}
	if r.revision > 0 {
		if result, err = Transcode(result, r.revision); err != nil {
			return fmt.Errorf("converting the result: %w; ask for another format than Native", err)
		}
	}
	r.started = true
	_, err = r.w.Write(result)
	return err
}

// Transcode rewrites the Native format that an engine writes as the revision that a client reads.
func Transcode(native []byte, revision uint64) ([]byte, error) {
	var out chproto.Buffer
	for in := chproto.NewReader(bytes.NewReader(native)); ; {
		block := proto.Block{ServerContext: &column.ServerContext{Timezone: time.UTC}}
		if err := block.Decode(in, 0); errors.Is(err, io.EOF) && block.Columns == nil {
			return out.Buf, nil
		} else if err != nil {
			return nil, err
		}
		if err := block.Encode(&out, revision); err != nil {
			return nil, fmt.Errorf("encode a block: %w", err)
		}
	}
}
