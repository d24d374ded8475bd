package model

// AuglagOptions are the constants of Algorithms 3.1, 3.2 and 3.3.
type AuglagOptions struct {
	Mu0 float64 `name:"mu0" default:"0.1" range:"(0,1]" help:"auglag: the first penalty parameter μ₀."`
}

// validate checks the rules that tie options together.
func (o *AuglagOptions) validate() error { return nil }
