package chdb

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"regexp"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// decompressed returns a request's body without its Content-Encoding.
func decompressed(r *http.Request) (io.ReadCloser, error) {
	switch encoding := r.Header.Get("Content-Encoding"); encoding {
	case "", "identity":
		return r.Body, nil
	case "gzip":
		return gzip.NewReader(r.Body)
	case "lz4":
		return io.NopCloser(lz4.NewReader(r.Body)), nil
	case "zstd":
		decoder, err := zstd.NewReader(r.Body, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxBodyBytes))
		if err != nil {
			return nil, err
		}
		return decoder.IOReadCloser(), nil
	default:
		return nil, fmt.Errorf("the embedded server cannot read %.20q; compress with gzip, lz4 or zstd, or not at all",
			encoding)
	}
}

// insertHead matches an INSERT whose rows follow it in the body.
var insertHead = regexp.MustCompile(
	`(?i)^\s*INSERT\s+INTO\s[^\n]*?\sFORMAT\s+(?:Native|RowBinary\w*|Parquet|Arrow\w*)\n`)

// An externalTable comes with a query, as a file of a form.
type externalTable struct {
	name, format, structure string
	data                    []byte
}

var formatName = regexp.MustCompile(`^\w+$`)

// readForm takes the external tables, and the statement and its parameters if those are fields too.
func (st *statement) readForm(r *http.Request, form *multipart.Reader) error {
	fields := r.URL.Query()
	for {
		part, err := form.NextPart()
		if errors.Is(err, io.EOF) {
			break
		}
		var content []byte
		if err == nil {
			content, err = io.ReadAll(part)
		}
		if err != nil {
			return fmt.Errorf("read the form: %w", err)
		}
		switch name := part.FormName(); {
		case part.FileName() != "":
			st.external = append(st.external, externalTable{name: name, data: content})
		case name == "query":
			st.sql = string(content)
		case strings.HasPrefix(name, "param_"):
			st.params[strings.TrimPrefix(name, "param_")] = strings.ReplaceAll(string(content), "\x00", `\0`)
		default:
			fields.Set(name, string(content))
		}
	}
	for i := range st.external {
		t := &st.external[i]
		t.format, t.structure = cmp.Or(fields.Get(t.name+"_format"), "TabSeparated"), fields.Get(t.name+"_structure")
		if t.structure == "" || !formatName.MatchString(t.format) {
			return fmt.Errorf("the external table %.40q needs its structure, and a format's name", t.name)
		}
		delete(st.settings, t.name+"_format")
		delete(st.settings, t.name+"_structure")
	}
	return nil
}

// load makes it a temporary table of the session.
func (t externalTable) load(conn session) error {
	name := quoteIdentifier(t.name)
	create := "CREATE TEMPORARY TABLE " + name + " AS SELECT * FROM null({structure:String})"
	if err := conn.query(create, "Null", map[string]string{"structure": t.structure}, discard); err != nil {
		return err
	}
	return conn.insert("INSERT INTO "+name, t.format, t.data)
}
