package formats

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// JSON is read in two steps. A source cuts the input into values and puts each in Record.Raw: see jsonLines and
// jsonValues. Then jsonRecords turns each value into fields, or into several records if it holds a list of them.

const (
	// maxEnvelopes bounds how many envelopes and lists may lie around a record, and how many of an object's members are
	// tried as one.
	maxEnvelopes = 16
	// maxInherited bounds the fields that a record takes from those.
	maxInherited = 64
)

var errNotObject = errors.New("not a JSON object")

// jsonLines is a source of one value a line. A broken line costs only itself.
type jsonLines struct{ lines }

func (j *jsonLines) Next(r *Record) error {
	_, err := j.nextFilled(r)
	return err
}

// oneValue is a source of a single value.
type oneValue struct {
	text string
	done bool
}

func (o *oneValue) Next(r *Record) error {
	if o.done {
		return io.EOF
	}
	o.done = true
	r.reset(1, o.text)
	return nil
}

// JSONMessage reads a Kafka message: one JSON value, or several, usually one a line.
func JSONMessage(text string, o Options) Reader {
	o.allowance = &allowance{ctx: context.Background(), stored: func() int64 { return int64(len(text)) }}
	var source Reader = &oneValue{text: text}
	trimmed := strings.TrimSpace(text)
	isOneValue := containerLength(trimmed) == len(trimmed)
	isLines := !isOneValue && strings.Contains(trimmed, "\n") && objectLine.MatchString(text)
	switch {
	case isOneValue:
	case strings.HasPrefix(trimmed, `"`), strings.HasPrefix(trimmed, "{") && isLines:
		source = &jsonLines{lines{in: bufio.NewReader(strings.NewReader(text)), newline: '\n', allowance: o.allowance}}
	default:
		source = &jsonValues{in: bufio.NewReader(strings.NewReader(text))}
	}
	return &Table{Reader: &jsonRecords{source: source, options: o}, allowance: o.allowance}
}

// jsonRecords reads the records in the JSON values of a source.
type jsonRecords struct {
	source  Reader
	options Options
	lists   []*recordList // those being read, the innermost last; none is exhausted
	// listName is the last unusual key that held reviews. An empty list under it is a product without any.
	listName string
}

// A recordList is a list of records within one JSON value.
type recordList struct {
	// next returns the JSON of the next element, or "" at the end.
	next func() string
	// ofReviews says that an element which is a string is a review's text.
	ofReviews bool

	upcoming string // read ahead, so that the end of the list is known before it is reached
	position int64
	scope    scope
}

// A scope is what a record takes from the envelopes and lists around it.
type scope struct {
	inherited []Field // such as the id of the product that lists the review
	depth     int
	change    Change
	decimals  map[string]int // the scales of the fields that are encoded decimals
}

func (s scope) within(inherited []Field) scope {
	inherited = slices.Concat(inherited, s.inherited)
	s.inherited = inherited[:min(len(inherited), maxInherited)]
	s.depth++
	return s
}

func elementsOf(array string, s scope) *recordList {
	elements := scan(array)
	return &recordList{scope: s, next: func() string {
		_, element, _ := elements.next()
		return element
	}}
}

func (j *jsonRecords) hasBuffered() bool { return len(j.lists) > 0 }

func (j *jsonRecords) Next(r *Record) error {
	for {
		from, err := j.nextValue(r)
		if err != nil || r.Err != nil {
			return err
		}
		value := strings.TrimSuffix(strings.TrimSpace(r.Raw), ",") // lines cut out of an array end with a comma
		var list *recordList
		switch {
		case from == nil:
			list, r.Err = j.decode(r, value, scope{})
		case from.ofReviews && value[0] == '"' && !isEncodedJSON(value):
			r.add("text", gjson.Parse(value).Str)
			r.Fields = append(r.Fields, from.scope.inherited...)
		default:
			list, r.Err = j.decode(r, value, from.scope)
		}
		if list == nil {
			return nil
		}
		list.position = r.Position
		list.upcoming = list.next()
		if list.upcoming != "" {
			j.lists = append(j.lists, list)
		}
	}
}

// nextValue puts the next value in r.Raw. It returns the list that held the value, or nil if the source did.
func (j *jsonRecords) nextValue(r *Record) (*recordList, error) {
	if len(j.lists) == 0 {
		return nil, j.source.Next(r)
	}
	list := j.lists[len(j.lists)-1]
	r.reset(list.position, list.upcoming)
	list.upcoming = list.next()
	if list.upcoming == "" {
		j.lists = j.lists[:len(j.lists)-1]
	}
	return list, nil
}

// decode fills the record from a JSON value. If the value holds a list of records, it returns that list instead.
func (j *jsonRecords) decode(r *Record, value string, s scope) (*recordList, error) {
	r.Fields, r.Change = r.Fields[:0], s.change
	if len(value) <= maxRecordBytes && r.addPlainObject(value) && (j.listName == "" || r.value(j.listName) != "[]") {
		r.decodeDecimals(s.decimals)
		r.Fields = append(r.Fields, s.inherited...)
		return nil, nil
	}
	r.Fields = r.Fields[:0]
	value, err := validJSON(strings.TrimSpace(value))
	switch {
	case err != nil:
		return nil, err
	case s.depth > maxEnvelopes:
		return nil, fmt.Errorf("it lies in more than %d envelopes and lists", maxEnvelopes)
	case isEncodedJSON(value):
		return j.decode(r, gjson.Parse(value).Str, s.within(nil))
	case value[0] == '[':
		return j.decodeArray(r, value, s)
	case value[0] == '{':
		return j.decodeObject(r, value, s)
	}
	return nil, errNotObject
}

// addPlainObject is the fast path, for a valid object in which nothing needs unwrapping. It reports whether the
// text is such an object.
func (r *Record) addPlainObject(text string) bool {
	if !strings.HasPrefix(text, "{") {
		return false
	}
	members := scan(text)
	for len(r.Fields) < maxFields {
		key, value, ok := members.next()
		if !ok {
			break
		}
		f, ok := jsonField(key, value)
		if !ok || mayNeedUnwrapping(f) {
			return false
		}
		r.Fields = append(r.Fields, f)
	}
	return members.valid
}

// decodeArray reads a list of records, or else one row of plain values, whose columns are numbered from 1.
func (j *jsonRecords) decodeArray(r *Record, array string, s scope) (*recordList, error) {
	_, first := firstMember(array)
	switch {
	case first == "":
		return nil, errors.New("it is an empty list")
	case isContainer(first) || isEncodedJSON(first) || gjson.Get(array, "1").IsObject():
		return elementsOf(array, s.within(nil)), nil
	}
	elements := scan(array)
	for _, value, ok := elements.next(); ok && len(r.Fields) <= maxFields; _, value, ok = elements.next() {
		f, _ := jsonField(strconv.Itoa(elements.count), value)
		r.Fields = append(r.Fields, f)
	}
	return nil, r.checkSize(array)
}

func (j *jsonRecords) decodeObject(r *Record, object string, s scope) (*recordList, error) {
	if rows, err := j.dataFrameRows(object); err != nil {
		return nil, err
	} else if rows != nil {
		return &recordList{next: rows, scope: s.within(nil)}, nil
	}
	j.addMembers(r, "", object)
	change, err := changeOf(r)
	switch {
	case err != nil:
		return nil, err
	case change.Deletes && !j.options.Deletes: // it often carries the whole row, which would pass for a new review
		return nil, errDeletion
	case change.IsEvent:
		s.change, r.Change = change, change
	}
	if row, isApart := deletedRow(r); change.Deletes && isApart {
		return j.decode(r, row, s.within(nil))
	}
	if schema := r.value("schema"); strings.Contains(schema, "connect.data.Decimal") && gjson.Valid(schema) &&
		!isTooDeep(schema) {
		s.decimals = map[string]int{}
		addDecimalScales(s.decimals, gjson.Parse(schema))
	}
	if content, inherited := j.openEnvelope(r); content != "" {
		return j.decode(r, content, s.within(inherited))
	}
	if list := j.findList(r, s); list != nil {
		return list, nil
	}
	renameLinkedData(r)
	r.decodeDecimals(s.decimals)
	r.Fields = append(r.Fields, s.inherited...)
	return nil, r.checkSize(object)
}

func (r *Record) checkSize(text string) error {
	switch {
	case len(text) > maxRecordBytes:
		return errTooLong
	case len(r.Fields) > maxFields:
		return errTooManyFields
	}
	return nil
}

// addMembers adds an object's members as fields. The members of nested objects follow, with dotted names.
func (j *jsonRecords) addMembers(r *Record, prefix, object string) {
	members := scan(object)
	for key, value, ok := members.next(); ok && len(r.Fields) <= maxFields; key, value, ok = members.next() {
		name := prefix + key
		if value[0] == '{' && !j.options.namesPathIn(name) {
			value = unwrapValue(value)
		}
		f, _ := jsonField(name, value)
		r.Fields = append(r.Fields, f)
		if value[0] == '[' && firstElementCounts[strings.ToLower(key)] {
			_, value = firstMember(value)
		}
		if strings.HasPrefix(value, "{") && r.hasRoomUnder(name) {
			j.addMembers(r, name+".", value)
		}
	}
}

// firstElementCounts holds the keys of lists whose first element belongs to the review, such as its product.
var firstElementCounts = setOf("product products author authors comments")

// hasRoomUnder reports whether the members of a nested object should become fields. Deep members are rarely of
// use, so they are left out before they can push a record over maxFields.
func (r *Record) hasRoomUnder(name string) bool {
	depth := strings.Count(name, ".")
	return len(name) < 256 && (depth < 2 || depth < 5 && len(r.Fields) < maxFields/8)
}

func isContainer(value string) bool { return value != "" && (value[0] == '{' || value[0] == '[') }

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}
