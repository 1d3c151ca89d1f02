package columns

import (
	"regexp"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // containers often have no zone files
)

// zoneHours has the offsets of the abbreviations in common use. CST, BST and AST are also used in China, Bangladesh
// and Arabia, which --time-zone can say. IST is left out: India, Ireland and Israel are all likely.
var zoneHours = map[string]float64{
	"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2,
	"EET": 2, "EEST": 3, "MSK": 3, "WAT": 1, "SAST": 2, "EAT": 3, "PKT": 5, "ICT": 7, "WIB": 7, "SGT": 8, "HKT": 8,
	"PHT": 8, "AWST": 8, "JST": 9, "KST": 9, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
	"HST": -10, "AKST": -9, "AKDT": -8, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "CST": -6, "CDT": -5,
	"EST": -5, "EDT": -4, "AST": -4, "ADT": -3, "NST": -3.5, "NDT": -2.5, "BRT": -3, "ART": -3,
}

// zoneAliases name a region, whose offset depends on the date.
var zoneAliases = map[string]string{
	"PT": "America/Los_Angeles", "MT": "America/Denver", "CT": "America/Chicago", "ET": "America/New_York",
}

var (
	offsetText = regexp.MustCompile(`(?i)^(?:utc|gmt)?([+-])(\d\d?):?(\d\d)?$`)
	// regions caches the zones that have been loaded, by name. Only names that exist are kept, which bounds it.
	regions sync.Map
)

// inZone returns the moment at which clocks in a zone showed a time, which is passed as if it were UTC. The zone is
// an offset, an abbreviation, a name such as Europe/Paris, or "" for the user's. It returns the zero time if the
// zone is not known.
func (f timeFormat) inZone(wallClock time.Time, zone string) time.Time {
	in := func(location *time.Location) time.Time {
		year, month, day := wallClock.Date()
		hour, minute, second := wallClock.Clock()
		return time.Date(year, month, day, hour, minute, second, wallClock.Nanosecond(), location)
	}
	if f.zone != nil {
		local := in(f.zone)
		if abbreviation, _ := local.Zone(); zone == "" || strings.EqualFold(zone, abbreviation) {
			return local
		}
	}
	if hours, known := zoneHours[strings.ToUpper(zone)]; known || zone == "" {
		return wallClock.Add(-time.Duration(hours * float64(time.Hour)))
	}
	if parts := offsetText.FindStringSubmatch(zone); parts != nil {
		offset := time.Duration(number(parts[2]))*time.Hour + time.Duration(number(parts[3]))*time.Minute
		if parts[1] == "+" {
			offset = -offset
		}
		return wallClock.Add(offset)
	}
	if region := loadRegion(zone); region != nil {
		return in(region)
	}
	return time.Time{}
}

func loadRegion(name string) *time.Location {
	if alias, ok := zoneAliases[name]; ok {
		name = alias
	}
	if cached, ok := regions.Load(name); ok {
		return cached.(*time.Location)
	}
	if !strings.Contains(name, "/") {
		return nil
	}
	region, err := time.LoadLocation(name)
	if err != nil {
		return nil
	}
	regions.Store(strings.Clone(name), region)
	return region
}
