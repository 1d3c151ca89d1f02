package sources

import (
	"errors"
	"net/http"
	"net/url"

	"sentistream/internal/download"
)

func webFile(address string) (File, error) {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" {
		return File{}, errors.New(
			"an input is not an address like https://host/path; check it for spaces and stray characters")
	}
	// A password, or a signature in the query, must not reach logs and tables.
	name := (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
	return remote(name, 0, webRequest(address, "", "check that the link is still valid").Fetch), nil
}

// webRequest takes the hint for a server that refuses access.
func webRequest(address, token, ifRefused string) download.Request {
	return download.Request{URL: address, Token: token, Hint: func(status int) string {
		switch {
		case status == http.StatusNotFound:
			return "check the address"
		case download.IsTransient(status):
			return ""
		}
		return ifRefused
	}}
}
