package output

import (
	"context"
	"io"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"time"
)

// NewLogHandler returns a handler that writes one plain line a record: time, level unless INFO, message, attributes.
func NewLogHandler(w io.Writer, level slog.Level) slog.Handler { return logHandler{w: w, level: level} }

type logHandler struct {
	w     io.Writer
	level slog.Level
	attrs []slog.Attr
}

func (h logHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= h.level }

func (h logHandler) WithGroup(string) slog.Handler { return h }

func (h logHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	h.attrs = slices.Concat(h.attrs, attrs)
	return h
}

func (h logHandler) Handle(_ context.Context, r slog.Record) error {
	parts := []string{r.Time.Format(time.TimeOnly)}
	if r.Level != slog.LevelInfo {
		parts = append(parts, r.Level.String())
	}
	parts = append(parts, Line(r.Message))
	r = r.Clone()
	r.AddAttrs(h.attrs...)
	r.Attrs(func(a slog.Attr) bool {
		value := a.Value.Resolve().String()
		if quoted := strconv.Quote(value); value == "" || strings.Contains(value, " ") || len(quoted) != len(value)+2 {
			value = quoted
		}
		parts = append(parts, a.Key+"="+value)
		return true
	})
	_, err := io.WriteString(h.w, strings.Join(parts, " ")+"\n")
	return err
}
