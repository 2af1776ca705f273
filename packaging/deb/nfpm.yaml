# packaging/build runs nfpm in a folder with the programs, their pages and a copy of this folder.
name: relicario
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: utils
maintainer: The Relicario authors
homepage: https://github.com/relicario-vault/relicario
license: MIT
description: |
  password vault in a git repository, and its server
  The server holds no key to any vault. Its service stays off until it is enabled.
depends: ["git (>= 1:2.36)", passwd]
umask: 0o022
scripts:
  postinstall: deb/postinst
  preremove: deb/prerm
  postremove: deb/postrm
contents:
  - {src: relicario, dst: /usr/bin/relicario}
  - {src: relicario-server, dst: /usr/bin/relicario-server}
  - {src: relicario, dst: /usr/bin/git-credential-relicario, type: symlink}
  - {src: relicario, dst: /usr/bin/docker-credential-relicario, type: symlink}
  - {src: deb/relicario-admin, dst: /usr/sbin/relicario-admin, file_info: {mode: 0o755}}
  - {src: deb/relicario-server.service, dst: /lib/systemd/system/relicario-server.service}
  # It may come to hold a database's password.
  - {src: deb/relicario-server.env, dst: /etc/default/relicario-server, type: config, file_info: {mode: 0o600}}
  - {src: man/*.1.gz, dst: /usr/share/man/man1/}
  - {src: completions/relicario.bash, dst: /usr/share/bash-completion/completions/relicario}
  - {src: completions/relicario-server.bash, dst: /usr/share/bash-completion/completions/relicario-server}
  - {src: completions/relicario.zsh, dst: /usr/share/zsh/vendor-completions/_relicario}
  - {src: completions/relicario-server.zsh, dst: /usr/share/zsh/vendor-completions/_relicario-server}
  - {src: completions/*.fish, dst: /usr/share/fish/vendor_completions.d/}
  - {src: web-app/*, dst: /usr/share/relicario/web-app/}
  - {src: LICENSE, dst: /usr/share/doc/relicario/copyright}
  - {src: NOTICES, dst: /usr/share/doc/relicario/NOTICES}
