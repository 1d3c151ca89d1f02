package formats

import (
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

var productKey = regexp.MustCompile(`(?i)^(?:(?:parent_?)?asin|sku|product_?(?:id|title|name))$`)

// unnested reads JSON in which a record may be a product with a list of reviews, as scrapers write it.
// Each review keeps its product's id, and none of the product's own title or rating.
type unnested struct {
	Reader
	product  []Field
	position int64
	reviews  []gjson.Result
}

func (u *unnested) Next(r *Record) error {
	for len(u.reviews) == 0 {
		if err := u.Reader.Next(r); err != nil || r.Err != nil {
			return err
		}
		list := slices.IndexFunc(r.Fields, func(f Field) bool { return f.Compound && f.Value[0] == '[' && strings.EqualFold(f.Name, "reviews") })
		if list < 0 {
			return nil
		}
		u.reviews, u.position = gjson.Parse(r.Fields[list].Value).Array(), r.Position
		u.product = slices.DeleteFunc(slices.Clone(r.Fields), func(f Field) bool { return !productKey.MatchString(f.Name) })
	}
	review := u.reviews[0]
	u.reviews = u.reviews[1:]
	r.reset(u.position, review.Raw)
	if review.Type == gjson.String {
		r.add("text", review.Str)
	} else {
		r.Err = r.ParseJSON(review.Raw)
	}
	r.Fields = append(r.Fields, u.product...)
	return nil
}
