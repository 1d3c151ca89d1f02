package formats

import (
	"slices"
	"strings"
)

// This file finds the reviews that a JSON record lists.

// findList returns the records that a record lists, as a product or a page of an API lists its reviews, or nil.
func (j *jsonRecords) findList(r *Record, s scope) *recordList {
	if j.options.Products {
		return nil
	}
	kind := r.value("@type")
	var other string
	var ofReviews []Field
	tried := 0
	for _, f := range r.Fields {
		if !f.Compound {
			continue
		}
		name := strings.ToLower(f.Name)
		key := name[strings.LastIndexByte(name, '.')+1:]
		path := f.Name[:strings.LastIndexByte(f.Name, '.')+1]
		isList := f.Value[0] == '['
		holdsRecords := isList && embedded.MatchString(f.Value)
		isOfReviews := isNamedForReviews(key)
		if holdsRecords && (isOfReviews || listKeys[key]) {
			tried++
			holdsRecords = tried <= maxEnvelopes
		}
		switch {
		case isList && name == "reviews", holdsRecords && key == "reviews" && !j.hasText(r, f.Name):
			list := elementsOf(f.Value, s.within(productFields(r, path)))
			list.ofReviews = true
			return list
		case holdsRecords && isOfReviews && !j.hasText(r, f.Name), j.listsReviews(r, f, listKeys[key]):
			ofReviews = append(ofReviews, f)
		case !isList && name == "review" && kind != "": // JSON-LD leaves out the brackets around a single review
			return elementsOf("["+f.Value+"]", s.within(productFields(r, "")))
		case holdsRecords && listKeys[key] && other == "" && !j.isRecordItself(r, f.Name):
			other = f.Value
		}
	}
	switch {
	case len(ofReviews) > 0 && (other == "" || isNamedForReviews(ofReviews[0].Name)):
		return j.joinLists(r, ofReviews, s)
	case other != "":
		return elementsOf(other, s.within(r.fieldsWhere(productKey.MatchString)))
	case kind != "" && (s.depth > 0 || r.Has("@context")) && !strings.Contains(kind, "Review") && !j.hasText(r, ""):
		return elementsOf("[]", s) // a page's JSON-LD also describes its shop, its breadcrumbs and so on
	}
	return nil
}

func isNamedForReviews(key string) bool {
	return strings.HasSuffix(strings.TrimSuffix(strings.ToLower(key), "s"), "review")
}

// listsReviews reports whether a field is a list of reviews by its first element, whatever its key. The replies under
// a review are not: they have no stars, and the record has words or stars of its own.
func (j *jsonRecords) listsReviews(r *Record, list Field, hasUsualKey bool) bool {
	if hasUsualKey || list.Value[0] != '[' || len(r.Fields) > maxFields/2 {
		return false
	}
	_, first := firstMember(list.Value)
	if !strings.HasPrefix(first, "{") {
		return first == "" && list.Name == j.listName && !j.hasText(r, list.Name)
	}
	var element Record
	j.addMembers(&element, "", first)
	words, stars, _ := j.signsOfReview(&element)
	if !words || j.hasText(r, list.Name) {
		return false
	}
	_, ownStars, ownProse := j.signsOfReview(r)
	return stars ||
		!ownStars && !ownProse && slices.ContainsFunc(element.Fields, func(f Field) bool { return j.options.IsText(f.Name) })
}

// signsOfReview looks at a record's own plain fields, and not at those of its nested objects.
func (j *jsonRecords) signsOfReview(r *Record) (words, stars, prose bool) {
	for _, f := range r.Fields {
		if !f.Compound && !strings.Contains(f.Name, ".") {
			isWords, isStars := j.options.Suggests(f.Name, f.Value)
			words, stars = words || isWords, stars || isStars
			prose = prose || isWords && strings.Count(f.Value, " ") > 2
		}
	}
	return words, stars, prose
}

// joinLists reads a record's lists of reviews one after another, such as its positive and its negative ones.
func (j *jsonRecords) joinLists(r *Record, lists []Field, s scope) *recordList {
	name := lists[0].Name
	j.listName = strings.Clone(name)
	joined := elementsOf("[]", s.within(productFields(r, name[:strings.LastIndexByte(name, '.')+1])))
	joined.ofReviews = true
	elements := scan(lists[0].Value)
	joined.next = func() string {
		_, element, ok := elements.next()
		for ; !ok && len(lists) > 1; _, element, ok = elements.next() {
			lists = lists[1:]
			elements = scan(lists[0].Value)
		}
		return element
	}
	return joined
}

// productFields returns what a product's reviews inherit: its id and name, but not its rating or its description.
// The path is that of the object which holds the reviews, such as "result.", or "".
func productFields(product *Record, path string) []Field {
	var fields []Field
	for _, f := range product.Fields {
		if name, isBeside := strings.CutPrefix(f.Name, path); isBeside && productKey.MatchString(name) {
			f.Name = name
			fields = append(fields, f)
		}
	}
	if len(fields) == 0 {
		fields = product.fieldsWhere(productKey.MatchString)
	}
	if name := product.value(path + "name"); name != "" && (len(fields) == 0 || product.Has("@type")) {
		fields = append(fields, Field{Name: "item_reviewed.name", Value: name})
	}
	return fields
}
