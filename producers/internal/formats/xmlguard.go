package formats

import "fmt"

// maxMarkupBytes bounds a tag's name and its attributes' names together.
const maxMarkupBytes = 64 << 10

var (
	errXMLTooDeep = fmt.Errorf("XML is nested over the limit of %d levels", maxJSONDepth)
	errXMLMarkup  = fmt.Errorf("the names in an XML tag are over the limit of %d KiB", maxMarkupBytes>>10)
	errXMLToken   = fmt.Errorf("a tag or a text is over the limit of %d MiB", maxValueBytes>>20)
)

// An xmlGuard follows XML a byte at a time, ahead of encoding/xml. That decoder holds a token in memory whole, and
// takes twenty times a tag's size for its attributes. The zero value is ready for the start of a document.
type xmlGuard struct {
	state  xmlState
	recent uint32 // the last four bytes
	quote  byte
	// The bytes that end the comment, CDATA section or instruction that is open, and their mask in recent.
	closer, closerMask uint32

	tokenBytes, markupBytes int
	depth                   int
	elements                int64
}

type xmlState uint8

const (
	inText    xmlState = iota
	afterOpen          // <
	afterBang          // <!
	inTag
	inQuotes
	inSection
)

// isInText reports whether c would only go on with a text, which is so of most bytes. A caller may then count it in
// tokenBytes, in place of a step.
func (g *xmlGuard) isInText(c byte) bool {
	return g.state == inText && c != '<' && g.tokenBytes < maxValueBytes
}

func (g *xmlGuard) step(c byte) error {
	g.recent = g.recent<<8 | uint32(c)
	g.tokenBytes++
	if g.tokenBytes > maxValueBytes {
		return errXMLToken
	}
	switch g.state {
	case inText:
		if c == '<' {
			g.state, g.tokenBytes, g.markupBytes = afterOpen, 0, 0
		}
	case afterOpen:
		g.startTag(c)
	case afterBang:
		g.startDeclaration(c)
	case inTag:
		return g.stepTag(c)
	case inQuotes:
		if c == g.quote {
			g.state = inTag
		}
	case inSection:
		if g.recent&g.closerMask == g.closer {
			g.state = inText
		}
	}
	return nil
}

func (g *xmlGuard) startTag(c byte) {
	g.state = inTag
	switch c {
	case '!':
		g.state = afterBang
	case '?':
		g.state, g.closer, g.closerMask = inSection, '?'<<8|'>', 0xffff
	case '/':
		g.depth--
	default:
		g.depth++
		g.elements++
	}
}

func (g *xmlGuard) startDeclaration(c byte) {
	g.state, g.closerMask = inSection, 0xffffff
	switch c {
	case '-':
		g.closer = '-'<<16 | '-'<<8 | '>'
	case '[':
		g.closer = ']'<<16 | ']'<<8 | '>'
	default:
		g.closer, g.closerMask = '>', 0xff
	}
}

func (g *xmlGuard) stepTag(c byte) error {
	switch c {
	case '"', '\'':
		g.state, g.quote = inQuotes, c
	case '>':
		g.state, g.tokenBytes = inText, 0
		if byte(g.recent>>8) == '/' {
			g.depth--
		}
	}
	g.markupBytes++
	if g.markupBytes > maxMarkupBytes {
		return errXMLMarkup
	}
	return nil
}

// endToken puts the guard back in step with a decoder that forgives broken XML. After a text, that decoder has
// read one byte of the next tag.
func (g *xmlGuard) endToken() {
	g.state, g.tokenBytes, g.markupBytes = inText, 0, 0
	if byte(g.recent) == '<' {
		g.state = afterOpen
	}
}
