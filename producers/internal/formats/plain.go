package formats

import (
	"errors"
	"regexp"
	"strings"
	"unicode"
)

const fastTextPrefix = "__label__"

// plainText reads one review a line.
type plainText struct{ lines }

func (p *plainText) Next(r *Record) error {
	ln, err := p.nextFilled(r)
	if err != nil || r.Err != nil {
		return err
	}
	if strings.Contains(ln.text, "\x00") {
		r.Err = errors.New("the line holds binary data, not text")
	}
	r.add("text", ln.text)
	return nil
}

// fastText reads "__label__2 Title: text".
type fastText struct {
	lines
	class string // the label's column
}

func (f *fastText) Next(r *Record) error {
	ln, err := f.nextFilled(r)
	if err != nil || r.Err != nil {
		return err
	}
	class, text, ok := cutLabel(ln.text)
	if !ok {
		r.Err = errors.New("the line does not start with " + fastTextPrefix)
		return nil
	}
	r.add(f.class, class)
	if title, body, titled := strings.Cut(text, ": "); titled {
		r.add("title", title)
		text = body
	}
	r.add("text", text)
	return nil
}

func cutLabel(s string) (class, text string, ok bool) {
	s, ok = strings.CutPrefix(strings.TrimSpace(s), fastTextPrefix)
	if end := strings.IndexFunc(s, unicode.IsSpace); end >= 0 {
		return s[:end], strings.TrimSpace(s[end:]), ok
	}
	return s, "", ok
}

var markup = regexp.MustCompile(`(?i)^\s*<(?:\?xml|!doctype|html|svg)`)

// checkProse refuses text that is plainly not what people write: pages, code, logs, columns of numbers.
func checkProse(prefix string) error {
	if markup.MatchString(prefix) {
		return errors.New(
			"this is an HTML or XML document without a list of reviews; " +
				"if it came from a link, use the address of the file itself",
		)
	}
	if strings.HasPrefix(prefix, "version https://git-lfs") {
		return errors.New("this is a Git LFS pointer, not the file; fetch that with `git lfs pull`")
	}
	var letters, digits, symbols int
	for _, r := range prefix {
		switch {
		case unicode.IsDigit(r):
			digits++
		case strings.ContainsRune(`{}[]=_\|/<>#`, r):
			symbols++
		case unicode.IsLetter(r) || r > unicode.MaxASCII:
			letters++
		}
	}
	if isKeyedText(prefix) || letters < 2*digits || len(prefix) > 400 && letters < 20*symbols {
		return errors.New(
			"this is neither a table, JSON nor prose, so it does not look like reviews; " +
				"to read each line as one, add --column text=text",
		)
	}
	return nil
}
