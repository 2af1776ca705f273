package transport

// A WebHost is a Remote that may know how a browser reaches it.
type WebHost interface {
	// WebAddresses gives the origin of the server's HTTP routes, and where it serves the phone's app.
	// Each is well formed or empty, and is only the server's word. Older servers and other hosts tell neither.
	WebAddresses() (origin, app string)
}
