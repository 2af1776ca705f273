CREATE SCHEMA relicario;
CREATE TABLE relicario.chunks (
    pack_id bigint NOT NULL,
    start bigint NOT NULL,
    data bytea NOT NULL
);
ALTER TABLE ONLY relicario.chunks ALTER COLUMN data SET STORAGE EXTERNAL;
CREATE TABLE relicario.invites (
    hash text NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE relicario.migrations (
    version integer NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE relicario.packs (
    id bigint NOT NULL,
    vault_id text NOT NULL,
    last_push bigint NOT NULL,
    base bytea NOT NULL,
    tip bytea NOT NULL,
    size bigint NOT NULL,
    CONSTRAINT packs_base_check CHECK ((length(base) = 20)),
    CONSTRAINT packs_tip_check CHECK ((length(tip) = 20))
);
ALTER TABLE relicario.packs ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME relicario.packs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE relicario.records (
    key bytea NOT NULL,
    value bytea NOT NULL
);
CREATE TABLE relicario.revocations (
    only_row boolean DEFAULT true NOT NULL,
    list bytea NOT NULL,
    digest bytea GENERATED ALWAYS AS (sha256(list)) STORED,
    CONSTRAINT revocations_only_row_check CHECK (only_row)
);
CREATE TABLE relicario.server (
    only_row boolean DEFAULT true NOT NULL,
    host_key bytea NOT NULL,
    address text NOT NULL,
    CONSTRAINT server_only_row_check CHECK (only_row)
);
CREATE TABLE relicario.vaults (
    id text NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    creator bytea NOT NULL,
    created_at bigint NOT NULL,
    quota bigint NOT NULL,
    removed_at timestamp with time zone,
    branch bytea DEFAULT '\x'::bytea NOT NULL,
    tip bytea DEFAULT decode(repeat('00'::text, 20), 'hex'::text) NOT NULL,
    pushes bigint DEFAULT 0 NOT NULL,
    listed bytea DEFAULT '\x'::bytea NOT NULL,
    CONSTRAINT vaults_creator_check CHECK ((length(creator) = 32)),
    CONSTRAINT vaults_id_check CHECK ((id ~ '^[A-Za-z0-9_-]{1,64}$'::text)),
    CONSTRAINT vaults_tip_check CHECK ((length(tip) = 20))
);
INSERT INTO relicario.migrations VALUES (1, '2026-12-25 06:51:59.407324+00');
INSERT INTO relicario.migrations VALUES (2, '2026-12-25 06:51:59.407324+00');
INSERT INTO relicario.records VALUES ('\x6e6200', '\x');
INSERT INTO relicario.records VALUES ('\x6e62006100ff', '\x000102');
INSERT INTO relicario.records VALUES ('\x6e620062', '\x6b657074');
INSERT INTO relicario.revocations VALUES (true, '\x5b5d0a', DEFAULT);
INSERT INTO relicario.server VALUES (true, '\x2d2d2d2d2d424547494e204f50454e5353482050524956415445204b45592d2d2d2d2d0a6233426c626e4e7a614331725a586b74646a45414141414142473576626d554141414145626d39755a5141414141414141414142414141414d7741414141747a0a633267745a5751794e5455784f514141414342486836474352744a2f723348376d746e4467302b415a48766e766c51307a6e707876576b486a446f67715141410a414a69556f4968706c4b4349615141414141747a633267745a5751794e5455784f514141414342486836474352744a2f723348376d746e4467302b415a48766e0a766c51307a6e707876576b486a446f67715141414145415467695738335a6b66726c4b2b2b4f4c78616f7447584b3179427a2f586652326c73796e36656e37780a523065486f594a47306e2b766366756132634f445434426b652b652b5644544f656e47396151654d4f6943704141414145484a6c62476c6a59584a706279317a0a5a584a325a58494241674d4542513d3d0a2d2d2d2d2d454e44204f50454e5353482050524956415445204b45592d2d2d2d2d0a', '127.0.0.1:2222');
SELECT pg_catalog.setval('relicario.packs_id_seq', 1, false);
ALTER TABLE ONLY relicario.chunks
    ADD CONSTRAINT chunks_pkey PRIMARY KEY (pack_id, start);
ALTER TABLE ONLY relicario.invites
    ADD CONSTRAINT invites_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY relicario.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY relicario.packs
    ADD CONSTRAINT packs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY relicario.records
    ADD CONSTRAINT records_pkey PRIMARY KEY (key);
ALTER TABLE ONLY relicario.revocations
    ADD CONSTRAINT revocations_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY relicario.server
    ADD CONSTRAINT server_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY relicario.vaults
    ADD CONSTRAINT vaults_pkey PRIMARY KEY (id);
CREATE INDEX packs_in_order ON relicario.packs USING btree (vault_id, last_push);
CREATE UNIQUE INDEX vaults_in_service ON relicario.vaults USING btree (name) WHERE (removed_at IS NULL);
ALTER TABLE ONLY relicario.chunks
    ADD CONSTRAINT chunks_pack_id_fkey FOREIGN KEY (pack_id) REFERENCES relicario.packs(id) ON DELETE CASCADE;
ALTER TABLE ONLY relicario.packs
    ADD CONSTRAINT packs_vault_id_fkey FOREIGN KEY (vault_id) REFERENCES relicario.vaults(id) ON DELETE CASCADE;
