package problems

import "slices"

// Safety is the kind of a complaint about a danger.
const Safety = "safety"

// An Area is whose fault some kinds of complaint are.
type Area struct {
	Name  string
	Kinds []string
}

// Areas holds each of the ten kinds once. The view complaint_mentions repeats it.
var Areas = []Area{
	{"product", []string{"defect", "quality", "performance", "fit", "usability", Safety}},
	{"listing", []string{"description"}},
	{"delivery", []string{"delivery"}},
	{"support", []string{"service"}},
	{"price", []string{"price"}},
}

// AreaOf returns the name of a kind's area. A kind of a user's own model is the product's.
func AreaOf(kind string) string {
	return Areas[max(slices.IndexFunc(Areas, func(a Area) bool { return slices.Contains(a.Kinds, kind) }), 0)].Name
}

// KindsOf returns the kinds of an area, or else the name alone.
func KindsOf(name string) []string {
	if i := slices.IndexFunc(Areas, func(a Area) bool { return a.Name == name }); i >= 0 {
		return Areas[i].Kinds
	}
	return []string{name}
}

// KindsAndAreas returns every name of either, once.
func KindsAndAreas() (names []string) {
	for _, area := range Areas {
		names = append(append(names, area.Name), area.Kinds...)
	}
	return slices.Compact(names)
}
