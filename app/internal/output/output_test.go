package output

import (
	"bytes"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"pgregory.net/rapid"
)

func written(t *testing.T, format string, columns []Column, rows ...[]any) string {
	var out bytes.Buffer
	w, err := NewWriter(&out, format, columns)
	for _, row := range rows {
		err = errors.Join(err, w.Write(row))
	}
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestFormats(t *testing.T) {
	columns := []Column{{"t", Text}, {"n", Integer}, {"f", Float32}, {"b", Flag}, {"at", Moment}, {"day", Date}}
	at := time.Date(2024, 2, 29, 1, 2, 3, 4e6, time.UTC)
	rows := [][]any{{"<a>, \"b\"\n", int64(-1), float32(0.1), true, at, at}, {nil, nil, nil, nil, nil, nil}}
	for format, want := range map[string]string{
		JSONL: `{"t":"<a>, \"b\"\n","n":-1,"f":0.1,"b":true,"at":"2024-02-29T01:02:03.004Z","day":"2024-02-29"}` + "\n" +
			`{"t":null,"n":null,"f":null,"b":null,"at":null,"day":null}` + "\n",
		CSV: "t,n,f,b,at,day\n\"<a>, \"\"b\"\"\n\",-1,0.1,true,2024-02-29T01:02:03.004Z,2024-02-29\n,,,,,\n",
	} {
		if got := written(t, format, columns, rows...); got != want {
			t.Errorf("%s:\n got %s\nwant %s", format, got, want)
		}
	}
}

func TestCSVHoldsNoFormulas(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+1 from me": "'+1 from me", "- cheap": "'- cheap", "@all": "'@all", "\tx": "'\tx", " =1": "' =1", "1+1=2": "1+1=2",
	} {
		if got := written(t, CSV, []Column{{Name: "t"}}, []any{text}); got != "t\n"+want+"\n" {
			t.Errorf("%q became %q", text, got)
		}
	}
}

func TestNothingActsOnATerminal(t *testing.T) {
	if got := Line("a\x1b[2J\u009b\u202e\r\n é"); got != `a\u001b[2J\u009b\u202e é` {
		t.Errorf("got %s", got)
	}
	pieces := rapid.SliceOf(rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{"\x1b", "\xc2", "\x9b", "\r", "\a"})))
	rapid.Check(t, func(t *rapid.T) {
		var out bytes.Buffer
		w, log := Inert(&out), slog.New(NewLogHandler(&out, slog.LevelInfo))
		for _, piece := range pieces.Draw(t, "writes") {
			_, _ = w.Write([]byte(piece))
			log.Info(piece, "value", piece)
		}
		_ = w.Close()
		if !utf8.Valid(out.Bytes()) || strings.ContainsFunc(out.String(), func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }) {
			t.Fatalf("passed on %q", out.String())
		}
	})
}
