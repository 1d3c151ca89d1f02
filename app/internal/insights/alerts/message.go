package alerts

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"sentistream/app/internal/output"
)

// A message is the body of a POST, with either an Alert or a Digest. The three switches are Slack's, and stay off.
type message struct {
	Alert       *Alert  `json:"alert,omitempty"`
	Digest      *digest `json:"digest,omitempty"`
	Markdown    bool    `json:"mrkdwn"`
	Text        string  `json:"text"`
	UnfurlLinks bool    `json:"unfurl_links"`
	UnfurlMedia bool    `json:"unfurl_media"`
}

// A digest counts the alerts that a replay of history raised, by status, and has the first few of them.
type digest struct {
	Firing    int     `json:"firing"`
	Resolved  int     `json:"resolved"`
	Withdrawn int     `json:"withdrawn"`
	Alerts    []Alert `json:"alerts"`
}

func alertMessage(a Alert) message { return message{Alert: &a, Text: describe(a)} }

func digestMessage(all []delivery, first []Alert) message {
	counts := map[string]int{}
	for _, d := range all {
		counts[d.Status]++
	}
	d := digest{Firing: counts[Firing], Resolved: counts[Resolved], Withdrawn: counts[Withdrawn], Alerts: first}
	lines := []string{fmt.Sprintf("Older reviews raised or changed %d alerts: %d firing, %d resolved and %d withdrawn.",
		len(all), d.Firing, d.Resolved, d.Withdrawn)}
	for _, a := range first {
		lines = append(lines, fmt.Sprintf("• %s (%s, from %s): %s.",
			output.Clip(a.Name(), 80), a.Status, a.StartedAt.Format(time.DateOnly), a.Evidence()))
	}
	if more := len(all) - len(first); more > 0 {
		lines = append(lines, fmt.Sprintf("The dashboard and `sentistream insights alerts` list the other %d.", more))
	}
	return message{Digest: &d, Text: inert(strings.Join(lines, "\n"))}
}

var (
	markup = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "@", "@\u200b", "://", ":\u200b//", "](",
		"]\u200b(")
	domain = regexp.MustCompile(`\.(\pL)`)
)

// inert keeps a customer's words from becoming a link or a mention: Slack reads &, < and > and bare domains, and others
// a bare @.
func inert(s string) string { return domain.ReplaceAllString(markup.Replace(s), ".\u200b$1") }

func (a Alert) headline() string {
	name := output.Clip(a.Name(), 120)
	first, last := a.StartedAt.Format(time.DateOnly), a.EndedAt.Format(time.DateOnly)
	subject := "complaints about " + name
	if a.Kind == Problem {
		subject = fmt.Sprintf("reports of “%s” about %s", output.Line(a.Problem), name)
	}
	switch {
	case a.Kind == Safety && a.Status == Withdrawn:
		return fmt.Sprintf("Withdrawn: the reports of danger about %s are gone, or are now part of another alert.", name)
	case a.Kind == Safety && a.Status == Resolved:
		return fmt.Sprintf("Resolved: %s has had no report of danger for a year, since %s.", name, last)
	case a.Kind == Safety:
		return fmt.Sprintf("Safety: %s may be dangerous.", name)
	case a.Status == Withdrawn:
		return fmt.Sprintf("Withdrawn: late or changed reviews show that the rise in %s may be chance, "+
			"or is part of another alert.", subject)
	case a.Status == Resolved:
		return fmt.Sprintf("Resolved: %s were high from %s to %s.", subject, first, last)
	}
	return fmt.Sprintf("%s%s have risen since %s.", strings.ToUpper(subject[:1]), subject[1:], first)
}

func describe(a Alert) string {
	if a.Status == Withdrawn {
		return inert(a.headline())
	}
	lines := []string{a.headline(), a.Evidence() + "."}
	if why := a.Why(); why != "" {
		lines = append(lines, output.Line(why))
	}
	for _, quote := range a.Quotes() {
		lines = append(lines, "“"+output.Line(quote)+"”")
	}
	return inert(strings.Join(lines, "\n"))
}
