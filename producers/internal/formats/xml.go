package formats

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// maxXMLNameBytes bounds a field's dotted name, which repeats the names of all the elements around it.
const maxXMLNameBytes = 1024

var errXMLName = fmt.Errorf("a path of XML elements is over the limit of %d bytes", maxXMLNameBytes)

var (
	startsXML = regexp.MustCompile(`^\s*<(?:[?!]|[A-Za-z_][\w:.-]*[\s>])`)
	// recordElements are the usual names of the element that holds one review, best first.
	recordElements = []string{"review", "comment", "entry", "item", "row", "record"}
	// productElements may enclose reviews, which then inherit the productDetails.
	productElements = setOf("product item business hotel restaurant app book listing place")
	productDetails  = setOf("id sku asin name title product_id")
	// inlineElements are HTML within a review. Their text belongs to the element around them.
	inlineElements = setOf("p br b i u a em strong div span ul ol li")
	// cellElements are named by their name attribute, as in a database's dump.
	cellElements = setOf("field column")
)

// xmlRecords reads each element of one name as a record. Its attributes and descendants are fields with dotted
// names. encoding/xml never loads a DTD or an external entity, and a document that declares entities is refused.
type xmlRecords struct {
	decoder *xml.Decoder
	input   *xmlInput
	element string
	around  []*xmlElement // the open elements outside any record
	record  xmlRecord
}

// An xmlElement is an open element.
type xmlElement struct {
	name string
	text strings.Builder
	// details is the id and name of an element that is a product.
	details []Field
}

// An xmlRecord is a record whose fields are being read.
type xmlRecord struct {
	*Record
	index  map[string]int           // of each field, by name
	joined map[int]*strings.Builder // the values of the fields that join their repeats, by index
}

// xmlInput bounds the size of a token. It also turns control characters, which XML forbids and exports contain,
// into spaces.
type xmlInput struct {
	*bufio.Reader
	guard xmlGuard
}

func (in *xmlInput) ReadByte() (byte, error) {
	c, err := in.Reader.ReadByte()
	if in.guard.isInText(c) {
		in.guard.tokenBytes++
	} else if err == nil {
		err = in.guard.step(c)
	}
	if c < ' ' && c != '\t' && c != '\n' && c != '\r' {
		c = ' '
	}
	return c, err
}

// newXMLRecords follows the document's declared character set, unless the text has been decoded already.
func newXMLRecords(in *bufio.Reader, element string, isDecoded bool) *xmlRecords {
	input := &xmlInput{Reader: in}
	decoder := xml.NewDecoder(input)
	decoder.Strict = false // feeds have bare ampersands, and HTML's entities and unclosed tags
	decoder.Entity = xml.HTMLEntity
	decoder.AutoClose = []string{"br"}
	decoder.CharsetReader = func(charset string, _ io.Reader) (io.Reader, error) {
		// A declaration that could be read as it stands is not in UTF-16, whatever it says.
		if isDecoded || strings.HasPrefix(strings.ToLower(charset), "utf") {
			return input, nil
		}
		encoding, err := htmlindex.Get(charset)
		if err != nil {
			return nil, errors.New("the character set is not known; name one with --encoding")
		}
		input.Reader = bufio.NewReader(encoding.NewDecoder().Reader(input.Reader))
		return input, nil
	}
	record := xmlRecord{index: map[string]int{}, joined: map[int]*strings.Builder{}}
	return &xmlRecords{decoder: decoder, input: input, element: element, record: record}
}

// findRecordElement returns the name of the element that holds one review, or "" if the text is not such XML.
func findRecordElement(prefix string) string {
	if !startsXML.MatchString(prefix) {
		return ""
	}
	x := newXMLRecords(bufio.NewReader(strings.NewReader(strings.ToValidUTF8(prefix, "?"))), "", true)
	var open, names []string // names are in order of first appearance
	counts := map[string]int{}
	hasChildren := map[string]bool{}
	for token, err := x.decoder.Token(); err == nil; token, err = x.decoder.Token() {
		switch token := token.(type) {
		case xml.StartElement:
			name := strings.ToLower(token.Name.Local)
			if len(open) == 0 && (name == "html" || name == "svg" || inlineElements[name]) {
				return ""
			}
			if !inlineElements[name] {
				counts[name]++
				if counts[name] == 1 {
					names = append(names, name)
				}
				if len(open) > 0 {
					hasChildren[open[len(open)-1]] = true
				}
			}
			open = append(open, name)
		case xml.CharData:
			// Text right after the first tag belongs to a table or a review that starts with <NA> or the like.
			if len(names) == 1 && !slices.Contains(recordElements, names[0]) && len(bytes.TrimSpace(token)) > 0 {
				return ""
			}
		case xml.EndElement:
			open = open[:len(open)-1]
		}
	}
	return chooseRecordElement(names, counts, hasChildren)
}

// chooseRecordElement prefers a usual name, then the outermost element that repeats, and only then an element
// without children, such as <review stars="5">Good</review>, which is more often a field than a record.
func chooseRecordElement(names []string, counts map[string]int, hasChildren map[string]bool) string {
	for _, name := range recordElements {
		if hasChildren[name] && counts["review"] <= counts[name] {
			return name
		}
	}
	for _, name := range names {
		if hasChildren[name] && counts[name] > 1 && counts["review"] <= counts[name] {
			return name
		}
	}
	for _, name := range recordElements {
		if counts[name] > 0 {
			return name
		}
	}
	return ""
}

func (x *xmlRecords) token() (xml.Token, error) {
	token, err := x.decoder.Token()
	x.input.guard.endToken()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		switch {
		case strings.Contains(syntax.Msg, "unexpected EOF"):
			return nil, io.ErrUnexpectedEOF
		case strings.Contains(syntax.Msg, "UTF-8"):
			return nil, fmt.Errorf("%w; name the character set with --encoding", err)
		}
	}
	if directive, ok := token.(xml.Directive); ok && bytes.Contains(directive, []byte("ENTITY")) {
		return nil, errors.New("it declares XML entities, which are never expanded or fetched; export it without them")
	}
	return token, err
}

func (x *xmlRecords) Next(r *Record) error {
	for {
		token, err := x.token()
		if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if strings.EqualFold(token.Name.Local, x.element) {
				return x.readRecord(r, token)
			}
			if len(x.around) == maxJSONDepth {
				return errXMLTooDeep
			}
			element := &xmlElement{name: strings.ToLower(token.Name.Local)}
			for _, attribute := range token.Attr {
				element.noteDetail(strings.ToLower(attribute.Name.Local), attribute.Value)
			}
			x.around = append(x.around, element)
		case xml.CharData:
			if len(x.around) > 0 && productDetails[x.around[len(x.around)-1].name] {
				x.around[len(x.around)-1].addText(token)
			}
		case xml.EndElement:
			closed := x.around[len(x.around)-1]
			x.around = x.around[:len(x.around)-1]
			if len(x.around) > 0 {
				x.around[len(x.around)-1].noteDetail(closed.name, closed.text.String())
			}
		}
	}
}

func (e *xmlElement) noteDetail(name, value string) {
	if productElements[e.name] && productDetails[name] && len(e.details) < len(productDetails) {
		e.details = append(e.details,
			Field{Name: "product." + name, Value: strings.Clone(strings.TrimSpace(value[:min(len(value), maxRecordBytes)]))})
	}
}

func (e *xmlElement) addText(text []byte) {
	e.text.Write(text[:min(len(text), maxRecordBytes+1-e.text.Len())])
}

// readRecord reads up to the end of the element that has just started.
func (x *xmlRecords) readRecord(r *Record, start xml.StartElement) error {
	line, _ := x.decoder.InputPos()
	r.reset(int64(line), "")
	began := x.decoder.InputOffset()
	x.record.Record = r
	clear(x.record.index)
	clear(x.record.joined)
	x.record.addAttributes("", start)
	// An inline element is on the stack as a second pointer to the element around it.
	for open := []*xmlElement{{}}; len(open) > 0; {
		token, err := x.token()
		if err != nil {
			return err
		}
		size := x.decoder.InputOffset() - began
		switch {
		case size > maxSkipBytes:
			return errEndless
		case len(open) > maxJSONDepth:
			return errXMLTooDeep
		case size > maxRecordBytes:
			r.Err = errTooLong
		}
		open = x.record.addToken(open, token)
		if len(open) > 0 && len(open[len(open)-1].name) > maxXMLNameBytes {
			return errXMLName
		}
	}
	for _, element := range x.around {
		r.Fields = append(r.Fields, element.details...)
	}
	return nil
}

// addToken returns the elements that are open after the token. The first is the record's own, named "".
func (r *xmlRecord) addToken(open []*xmlElement, token xml.Token) []*xmlElement {
	current := open[len(open)-1]
	switch token := token.(type) {
	case xml.StartElement:
		if inlineElements[token.Name.Local] {
			current.addText([]byte(" "))
			return append(open, current)
		}
		name := token.Name.Local
		if cellElements[name] && len(token.Attr) > 0 && token.Attr[0].Name.Local == "name" {
			name = token.Attr[0].Value
			token.Attr = nil
		}
		name = strings.TrimPrefix(current.name+"."+name, ".")
		r.addAttributes(name+".", token)
		return append(open, &xmlElement{name: name})
	case xml.CharData:
		if r.Err == nil {
			current.addText(token)
		}
	case xml.EndElement:
		open = open[:len(open)-1]
		if len(open) > 0 && open[len(open)-1] == current { // an inline element
			break
		}
		text := strings.TrimSpace(current.text.String())
		switch {
		case len(open) == 0 && text != "":
			r.addField("text", text)
		case len(open) > 0:
			r.addField(current.name, text)
		}
	}
	return open
}

func (r *xmlRecord) addAttributes(prefix string, element xml.StartElement) {
	for _, attribute := range element.Attr {
		if attribute.Name.Space != "xmlns" && attribute.Name.Local != "xmlns" {
			r.addField(prefix+attribute.Name.Local, attribute.Value)
		}
	}
}

// addField keeps the first value of a name that repeats, such as a product's several SKUs. A review's several
// pros, or cons, are joined.
func (r *xmlRecord) addField(name, value string) {
	if r.Err != nil {
		return
	}
	i, exists := r.index[name]
	switch {
	case !exists && len(r.Fields) == maxFields:
		r.Err = errTooManyFields
	case !exists:
		r.index[name] = len(r.Fields)
		r.add(name, value)
	case r.Fields[i].Value == "":
		r.Fields[i].Value = value
	case strings.HasSuffix(name, ".pro") || strings.HasSuffix(name, ".con"):
		if r.joined[i] == nil {
			r.joined[i] = new(strings.Builder)
			r.joined[i].WriteString(r.Fields[i].Value)
		}
		r.joined[i].WriteString("\n" + value)
		r.Fields[i].Value = r.joined[i].String()
	}
}
