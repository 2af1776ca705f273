# Runs every command of both programs, and each must succeed. To cover a new one, add a line, with its flags last.
#
# $SECRET, $TITLE and $FACTOR are the markers. Plaintext that a command is given lies in the folder in,
# and what it is asked to write goes to out. Standard output is the user's, and is not searched.

umask 077
cheap='--kdf-memory 256KiB --kdf-passes 1'
on() { export RELICARIO_HOME="$PWD/homes/$1"; }
fails() { if "$@"; then echo "this should have failed: $1 $2" >&2 && exit 1; fi; }
await() {
	for _ in $(seq 300); do "$@" && return; sleep 0.1; done
	echo "this never came true: $*" >&2 && exit 1
}
screen_shows() { tmux -S tmux capture-pane -p | grep -q "$1"; }
servers= watcher=
trap 'kill $servers $watcher 2>/dev/null || :; on ana; relicario lock; tmux -S tmux kill-server 2>/dev/null || :' EXIT

printf %s "$FACTOR" >in/factor
echo "pass $SECRET" >in/passphrase
echo "new pass $SECRET" >in/new-passphrase
echo "correct horse" >in/cairn-passphrase
echo "$SECRET" >in/secret
echo "changed $SECRET" >in/changed
printf %s "$SECRET" | base32 >in/seed
printf 'name,url,username,password\nimported %s,https://example.com,%s,%s\n' "$TITLE" "$TITLE" "$SECRET" >in/export.csv
ssh-keygen -q -t ed25519 -N '' -f in/ssh-key
for name in ben cy dee; do ssh-keygen -q -t ed25519 -N '' -f $name.key; done
export RELICARIO_PASSPHRASE_FILE="$PWD/in/passphrase"

# The servers. A node's name has its port in it, so that is chosen first, and again if it is taken.
serve() {
	for _ in 1 2 3 4 5; do
		node=127.0.0.1:$(shuf -i 20000-32000 -n 1)
		relicario-server serve --data $1 --listen 127.0.0.1:0 --http 127.0.0.1:0 --behind-proxy --cairn $node --cairn-domain $node --json >$1.started 2>$1.log &
		await test -s $1.started -o -s $1.log
		grep -q 'in use' $1.log || break
	done
	servers="$servers $!"
	await test -s $1.started
}
announced() { sed "s/.*\"$2\":\"\([^\"]*\)\".*/\1/" $1.started; }
serve data
here=$node
serve peer
there=$node
http=$(announced data http_url)

# Items
on ana
relicario init --invite "$(relicario-server invite --data data)" --key-file in/factor $cheap
mail=$(relicario add login --title "mail $TITLE" --username "$TITLE" --url "https://$TITLE.example" --tag "$TITLE" --group "$TITLE" \
	--password-stdin --totp-file in/seed --notes-file in/secret --field-file pin=in/secret <in/secret)
relicario add note --title "note $TITLE" --body-file in/secret --no-sync
relicario add identity --title "identity $TITLE" --full-name "$TITLE" --address-file in/secret --no-sync
relicario add card --title "card $TITLE" --number-file in/secret --cvv-file in/secret --pin-file in/secret --no-sync
relicario add key --title "key $TITLE" --key-material-file in/ssh-key --notes-file in/secret --no-sync
relicario add document --title "document $TITLE" --file in/secret --no-sync
relicario add totp --title "totp $TITLE" --totp-file in/seed --no-sync
relicario edit "mail $TITLE" --password-file in/changed --no-sync
relicario attachment add "$mail" in/changed --filename "$TITLE.txt" --no-sync
relicario attachment list "$mail"
relicario attachment get "$mail" --output out/attachment
relicario attachment remove "$mail" "$TITLE.txt" --no-sync
relicario get "$mail" --field password >out/password
grep -qf in/changed out/password
relicario list "$TITLE"
relicario search "$TITLE"
relicario totp "$mail" --qr
relicario history "$mail" --show
relicario revert "$mail" 1 --no-sync
VISUAL="cp in/changed" relicario edit "note $TITLE" --editor --no-sync
relicario tag "tag $TITLE" "note $TITLE" "card $TITLE" --no-sync
relicario group move "group $TITLE" "note $TITLE" "card $TITLE" --no-sync
relicario group rename "group $TITLE" "other $TITLE" --no-sync
relicario group list
relicario dedupe --no-sync
relicario rm "note $TITLE" --no-sync
relicario restore "note $TITLE" --no-sync
relicario purge "note $TITLE" --no-sync
relicario health
relicario generate
relicario settings set attachment-limit 100KiB

# Errors must not quote a secret.
fails relicario get "$mail" --passphrase-file in/changed
fails relicario add totp --title bad --totp-file in/changed
fails relicario import in/secret
fails relicario run --env-file in/changed -- true
fails relicario get "$mail" --key-file in/changed

# Other programs
relicario read "relicario://personal/$mail/password"
echo "{{ relicario://personal/$mail/password }}" | relicario inject --output out/filled
TOKEN="relicario://personal/$mail/password" relicario run -- printenv TOKEN
printf 'protocol=https\nhost=git.example\nusername=%s\npassword=%s\n' "$TITLE" "$SECRET" >in/git-login
printf '{"ServerURL":"registry.example","Username":"%s","Secret":"%s"}' "$TITLE" "$SECRET" >in/docker-login
for verb in store get erase; do relicario git-credential $verb --no-sync <in/git-login; done
relicario docker-credential store --no-sync <in/docker-login
for verb in get list erase; do echo registry.example | relicario docker-credential $verb --no-sync; done

# The agent, the terminal UI, the web UI and the clipboard
relicario unlock
relicario ssh-agent
git -C "$(relicario path)" commit -q --allow-empty -m 'by hand'
tmux -S tmux -f /dev/null new-session -d relicario ui
await screen_shows 'mail '
TMUX="$PWD/tmux,0,0" RELICARIO_CLIPBOARD=tmux relicario get "$mail" --copy --clear-after 100ms
relicario web --no-open >out/web.address </dev/null &
watcher=$!
await test -s out/web.address
origin=$(sed 's,/#.*,,' out/web.address)
post() { curl -fsS --noproxy '*' -H "Origin: $origin" -H "Authorization: Bearer $2" --data-binary @- "$origin/api/$1"; }
credential=$(post enter "$(sed 's/.*=//' out/web.address)" </dev/null)
printf '{"method":"drafts.keep","params":{"form":"new","text":"%s"}}' "$SECRET" | post call "$credential" | grep -q result
kill $watcher && wait $watcher && watcher=
relicario browser host </dev/null
echo '{"format": 1, "id": "00", "browsers": [{"name": "firefox"}]}' >"$RELICARIO_HOME/browsers.json"
relicario browser list
relicario browser remove firefox
relicario lock

# Other formats
relicario import in/export.csv --no-sync
for format in json bitwarden-json keepass-xml csv; do relicario export out/export.$format --format $format; done
relicario cairn import index --password-file in/cairn-passphrase --no-sync
relicario cairn rows
relicario export items.kdbx --format kdbx --password-file in/secret
relicario cairn export cairn --password-file in/secret $cheap
echo "correct horse battery staple" >in/cypherrum-password
relicario cypherrum import "$CYPHERRUM" --password-file in/cypherrum-password --skip-large --no-sync
relicario edit hello.txt --file in/secret --no-sync
relicario cypherrum export cypherrum --password-file in/secret $cheap >out/recovery-key
relicario cypherrum recover cypherrum --recovery-key-file out/recovery-key --password-file in/changed
relicario cypherrum list cypherrum --password-file in/changed
relicario cypherrum verify cypherrum --password-file in/changed
relicario cypherrum extract cypherrum out/extracted --password-file in/changed

# Federation. Public posts hold no marker. The witness stays on for all that follows.
peering() { relicario-server peer list --data $1 | grep -q active; }
relicario-server peer add $there --key "$(announced peer cairn_key_id)" --data data
relicario-server peer add $here --key "$(announced data cairn_key_id)" --data peer
await peering data
on eve
relicario init --invite "$(relicario-server invite --data peer)" --key-file in/factor $cheap
relicario id create eve
relicario channel create news --summary 'What is new'
on ana
relicario id create ana
relicario id rotate
relicario id rename ana-b
relicario id show
relicario id repair
relicario contact eve@$there
relicario channel follow news@$there
post=$(relicario channel post news@$there 'Hello, **@eve**')
relicario channel react news@$there "$post" :tada:
relicario channel read news@$there
relicario channel retract news@$there "$post"
relicario channel list
relicario channel unfollow news@$there
relicario witness set $there --key "$(announced peer cairn_key_id)"
relicario witness show

# Sent items, and a private channel
waits() { relicario inbox | grep -q "$1"; }
reads() { relicario channel read "$1" 2>&1 | grep -qf in/secret; }
accepted=$(relicario send "document $TITLE" eve@$there)
declined=$(relicario send "$mail" eve@$there)
blocked=$(relicario send "card $TITLE" eve@$there)
relicario channel create ops --private
relicario channel invite ops eve@$there
relicario channel post ops <in/secret
on eve
await waits "$blocked"
relicario inbox accept "$accepted"
relicario inbox decline "$declined"
relicario inbox block "$blocked"
relicario inbox unblock ana@$here
await reads ops
relicario channel update ops
relicario channel post ops <in/changed
relicario channel delete news
on ana
relicario inbox --sent
relicario channel read ops
relicario channel members ops
relicario channel remove ops eve@$there
relicario id backup --password-file in/changed
relicario id restore --password-file in/changed

# Devices, and a merge
relicario device key
relicario device add ben ben.key.pub
relicario device code ben >ben.code
relicario device list
relicario device invite pad >out/pad.code
(on pad && fails relicario clone out/pad.code --wait 0 $cheap 2>out/pad.words)
relicario invitation list
relicario invitation confirm pad "$(grep '^  ' out/pad.words)"
(on pad && relicario clone out/pad.code)
relicario device invite other
relicario invitation withdraw other
on ben
relicario clone ben.code --device-key ben.key
relicario edit "$mail" --notes-file in/changed
relicario sync --watch --json >watch.log 2>&1 &
watcher=$!
await test -s watch.log
on ana
relicario edit "$mail" --notes-file in/passphrase
await grep -q '"received":1' watch.log
kill $watcher && wait $watcher && watcher=
relicario remote "$http/personal"
printf 'url=%s/personal\n' "$http" | relicario git-token get

# A change that is set aside
for verb in drop retry; do
	relicario add note --title "refused $TITLE" --body-file in/secret --no-sync
	refused=$(git -C "$(relicario path)" rev-parse HEAD)
	git -C "$(relicario path)" reset -q --hard HEAD~
	relicario refused
	relicario refused show "$refused" --show
	relicario refused $verb "$refused"
done

# An org
relicario org init acme --invite "$(relicario-server invite --data data)" --name Ana
export RELICARIO_VAULT=acme
relicario org collection add dev --no-sync
relicario org collection add pay --sealed --no-sync
relicario org collection add old --no-sync
relicario org collection remove old --no-sync
relicario org collection list
relicario org collection confirm pay
shared=$(relicario org add login --title "shared $TITLE" --collection dev --password-file in/secret --totp-file in/seed --no-sync)
relicario org edit "$shared" --password-file in/changed --no-sync
relicario org attachment add "$shared" in/secret --no-sync
relicario org mv "$shared" pay --no-sync
relicario org import in/export.csv --collection dev --no-sync
relicario copy "$mail" --vault personal --to acme --to-collection dev --no-sync
relicario org copy "$shared" --no-sync
relicario org tag "tag $TITLE" "$shared" --no-sync
relicario org group move "group $TITLE" "$shared" --no-sync
relicario org group rename "group $TITLE" "other $TITLE" --no-sync
relicario org group list
relicario org dedupe --no-sync
relicario org rm "$shared" --no-sync
relicario org restore "$shared" --no-sync
relicario org revert "$shared" 2 --no-sync
relicario org purge "imported $TITLE" --no-sync
relicario org member add Cy cy.key.pub --grant dev
relicario org member code Cy
relicario org member add-device Cy dee.key.pub
relicario org member role Cy admin --no-sync
relicario org grant Cy pay --no-sync
relicario org ungrant Cy pay
relicario org channel create acme
relicario org channel link Cy eve@$there
relicario channel post acme <in/secret
relicario org member remove Cy
relicario org channel sync
(unset RELICARIO_VAULT && on eve && relicario id deactivate eve@$there)
relicario org rotate-key --no-sync
relicario org member add Ben ben.key.pub
relicario org member list
relicario org witness set $there
relicario witness off
relicario org upgrade --dry-run
relicario org upgrade
relicario org team add backend --no-sync
relicario org team grant backend dev --read-only --no-sync
relicario org team join backend Ben --no-sync
relicario org team list
relicario org team ungrant backend dev --no-sync
relicario org team leave backend Ben --no-sync
relicario org team remove backend --no-sync
relicario org member expire Ben never --no-sync
(unset RELICARIO_VAULT && on tablet && relicario device key --unattended --wrap-key >tablet.line)
relicario org device add tablet tablet.line
relicario org device list
relicario org invite Fay --grant dev
relicario org invitation withdraw Fay
relicario org device invite slate >out/slate.code
(unset RELICARIO_VAULT && on slate && fails relicario clone out/slate.code --wait 0 --unattended 2>out/slate.words)
relicario org invitation list
relicario org invitation confirm slate "$(grep '^  ' out/slate.words)"
relicario org device revoke tablet
relicario org transfer Ben --no-sync
relicario org get "$shared" --show
relicario org totp "$shared"
relicario org history "$shared" --show
relicario org audit --item "$shared"
relicario org access --at today
relicario org search "$TITLE"
relicario org export out/acme.json --format json
relicario org backup export acme.relbak
for command in sync list exposed access audit health status log verify refused remote settings path unlock ssh-agent; do relicario org $command; done
relicario lock
unset RELICARIO_VAULT

# Keys, backups and recovery
relicario factor to-key-file out/factor.key
relicario factor to-image photo.jpg out/reference.jpg
relicario factor use out/factor.key
relicario browser install --replace firefox
relicario browser uninstall
relicario doctor
relicario device revoke ben
# The org still lists that key.
fails relicario doctor
relicario rekey --new-passphrase-file in/new-passphrase $cheap
export RELICARIO_PASSPHRASE_FILE="$PWD/in/new-passphrase"
relicario rekey --new-factor $cheap
relicario recovery create --vault personal >out/kit
relicario recovery check out/kit
relicario org recovery create >out/org-kit
relicario org recovery check out/org-kit
relicario org recovery use out/org-kit
fails relicario device passphrase
relicario backup export personal.relbak
for command in sync status log verify; do relicario $command; done
on spare
relicario recovery use out/kit --name spare $cheap
relicario backup restore personal.relbak restored --key-file homes/ana/vaults/personal/second-factor.key $cheap
# Unpacked, the backups are searched as repositories.
for name in personal acme; do mkdir $name.unpacked && tar --zstd -xf $name.relbak -C $name.unpacked; done

# The operator
relicario-server verify data/vaults/personal.git
relicario-server vault create spare --key cy.key.pub --data data
relicario-server vault quota spare 1GiB --data data
relicario-server vault mend spare --data data
relicario-server vault mirror spare none --data data
relicario-server events list --data data
fails relicario-server events skip spare webhook --data data
relicario-server vault remove spare --data data
relicario-server vault restore spare --data data
relicario-server vault list --data data
relicario-server revoked add cy.key.pub --data data
relicario-server revoked list --data data
relicario-server revoked remove cy.key.pub --data data
relicario-server peer block $there --data data
relicario-server peer unblock $there --data data
relicario-server backup server.tar --data data
relicario-server restore server.tar --data restored
relicario-server move to-postgres --data restored --postgres "$DATABASE"
relicario-server move to-folder --data moved --postgres "$DATABASE"
git init -q --bare --template= -b main other.git
relicario-server hook install other.git
git -C data/vaults/acme.git push -q "$PWD/other.git" main

for program in relicario relicario-server; do
	$program manual
	for shell in bash zsh fish; do $program completion $shell; done
done
