// Package loopback guards local servers against web pages, any of which can point its own name at 127.0.0.1.
package loopback

import (
	"net"
	"net/url"
	"strings"
)

// Named reports whether a request's Host, with or without a port, is localhost or a loopback address.
func Named(hostPort string) bool {
	host := (&url.URL{Host: hostPort}).Hostname()
	return strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()
}
