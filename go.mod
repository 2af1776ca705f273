module github.com/relicario-vault/relicario

go 1.26.0

require (
	github.com/go-json-experiment/json v1.27.2
	github.com/hiddeco/sshsig v0.2.0
	golang.org/x/crypto v0.60.0
)

require golang.org/x/sys v0.50.0 // indirect
