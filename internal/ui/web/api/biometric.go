package api

import (
	"crypto/rand"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
)

const (
	biometricRecordName = "biometric"
	biometricSaltSize   = 32
)

// biometricMethods unlock by fingerprint or face. The page only fetches the output of WebAuthn's PRF.
// They never answer a re-prompt, since an authenticator also takes the phone's PIN.
func biometricMethods() []method {
	return []method{
		define("biometric.begin", (*call).beginBiometric),
		define("biometric.turnOn", (*call).turnOnBiometric),
		define("biometric.turnOff", (*call).turnOffBiometric),
		define("biometric.challenge", (*call).biometricChallenge).alsoWhileLocked(),
		define("biometric.unlock", (*call).unlockByBiometric).alsoWhileLocked(),
	}
}

// A BiometricChallenge is what the page hands to the authenticator. It is empty while the feature is off.
type BiometricChallenge struct {
	Credential []byte `json:"credential"`
	Salt       []byte `json:"salt"`
}

type biometricRecord struct {
	recordHead
	Credential []byte `json:"credential"`
	Salt       []byte `json:"salt"`
	// Sealed holds the passphrase.
	Sealed []byte `json:"sealed"`
}

// beginBiometric checks the passphrase before a credential is made, and gives the salt for that.
func (c *call) beginBiometric(p UnlockParams) (BiometricChallenge, error) {
	salt := make([]byte, biometricSaltSize)
	_, _ = rand.Read(salt) // It never fails.
	return BiometricChallenge{Salt: salt}, c.checkOwnPassphrase(p.Passphrase)
}

// checkOwnPassphrase goes by the first vault that is open.
func (c *call) checkOwnPassphrase(passphrase string) error {
	for _, state := range c.cycle.vaultStates() {
		if state.Problem == nil {
			_, err := inspect(c, state.Name, func(v *app.Vault) (None, error) { return None{}, checkCurrentPassphrase(v, passphrase) })
			return err
		}
	}
	return errNoOpenVault
}

// BiometricParams hold a new credential, and its PRF's output for the salt.
type BiometricParams struct {
	Passphrase string             `json:"passphrase"`
	Challenge  BiometricChallenge `json:"challenge"`
	Output     []byte             `json:"output"`
}

func (c *call) turnOnBiometric(p BiometricParams) (None, error) {
	if len(p.Challenge.Credential) == 0 || len(p.Challenge.Salt) != biometricSaltSize {
		return None{}, errStalePage
	}
	if err := c.checkOwnPassphrase(p.Passphrase); err != nil {
		return None{}, err
	}
	key, err := app.BiometricKey(p.Output, p.Challenge.Salt)
	if err != nil {
		return None{}, err
	}
	record := biometricRecord{newRecordHead(), p.Challenge.Credential, p.Challenge.Salt, key.Seal([]byte(p.Passphrase))}
	return None{}, putRecord(c.options.Records, biometricRecordName, record)
}

func (c *call) turnOffBiometric(None) (None, error) {
	if c.options.Records == nil {
		return None{}, errNoRecords
	}
	return None{}, c.options.Records.DeleteRecord(biometricRecordName)
}

func (c *call) biometricChallenge(None) (BiometricChallenge, error) {
	var record biometricRecord
	err := getRecord(c.options.Records, biometricRecordName, &record)
	return BiometricChallenge{record.Credential, record.Salt}, err
}

// BiometricOutput is the PRF's answer to the stored challenge.
type BiometricOutput struct {
	Output []byte `json:"output"`
}

func (c *call) unlockByBiometric(p BiometricOutput) (None, error) {
	var record biometricRecord
	if err := getRecord(c.options.Records, biometricRecordName, &record); err != nil {
		return None{}, err
	}
	key, err := app.BiometricKey(p.Output, record.Salt)
	if err != nil {
		return None{}, err
	}
	passphrase, err := key.Open(record.Sealed)
	if err != nil {
		return None{}, failure.Locked.Errorf("that did not unlock this device. Type your passphrase, and then turn fingerprint or face on again in Settings.")
	}
	if _, err := c.unlock(UnlockParams{string(passphrase)}); !failure.Locked.Is(err) {
		return None{}, err
	}
	if _, err := c.turnOffBiometric(None{}); err != nil {
		return None{}, err
	}
	return None{}, failure.Locked.Errorf("the passphrase has changed, so fingerprint or face is turned off. Type the new passphrase, and then turn it on again in Settings.")
}
