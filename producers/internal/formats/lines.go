package formats

import (
	"bufio"
	"errors"
	"io"
	"strings"
)

var errStrayQuotes = errors.New("it has so many quotes that are not closed that its rows cannot be told apart; " +
	"save it again, with the quotes inside fields doubled")

// A line is text without its line break.
type line struct {
	text    string
	number  int64
	ending  string // "" on a last line that may have been cut short
	tooLong bool   // text is only its start
}

// lines reads lines in bounded memory, and can take some back.
type lines struct {
	in        *bufio.Reader
	newline   byte
	count     int64
	back      []line
	allowance *allowance
}

// unread counts the lines as work, since stray quotes can have each line read thousands of times.
func (l *lines) unread(taken []line) {
	if len(taken) == 0 {
		return
	}
	const lineBytes = 16
	l.back = append(taken[:len(taken):len(taken)], l.back...)
	work := lineBytes * len(l.back)
	for _, ln := range taken {
		work += len(ln.text)
	}
	if errors.Is(l.allowance.decode(int64(work)), errExpands) {
		l.allowance.err = errStrayQuotes
	}
}

func (l *lines) next() (line, error) {
	if l.allowance.err != nil && len(l.back) > 0 {
		return line{}, l.allowance.err
	}
	if len(l.back) > 0 {
		first := l.back[0]
		l.back = l.back[1:]
		return first, nil
	}
	var long []byte
	piece, err := l.in.ReadSlice(l.newline)
	size := len(piece)
	for ; errors.Is(err, bufio.ErrBufferFull); size += len(piece) {
		if size > maxSkipBytes {
			return line{}, errEndless
		}
		if len(long) <= maxRecordBytes {
			long = append(long, piece...)
		}
		piece, err = l.in.ReadSlice(l.newline)
	}
	if err != nil && (size == 0 || !errors.Is(err, io.EOF)) {
		return line{}, err
	}
	if long != nil {
		piece = append(long, piece...)
	}
	l.count++
	whole := string(piece)
	text := strings.TrimRightFunc(whole, func(r rune) bool { return r == '\r' || r == '\n' })
	// Files joined with cat have a byte-order mark at the start of each.
	return line{
		text:    strings.TrimPrefix(text, "\uFEFF"),
		number:  l.count,
		ending:  whole[len(text):],
		tooLong: size > maxRecordBytes,
	}, nil
}

// nextFilled starts a record with the next line that is not blank.
func (l *lines) nextFilled(r *Record) (line, error) {
	for {
		ln, err := l.next()
		if err != nil {
			return ln, err
		}
		// DOS ended files with ^Z.
		if ln.tooLong || strings.TrimSpace(strings.TrimSuffix(ln.text, "\x1a")) != "" {
			r.reset(ln.number, ln.text)
			if ln.tooLong {
				r.Err = errTooLong
			}
			return ln, nil
		}
	}
}
