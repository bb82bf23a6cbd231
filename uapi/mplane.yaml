# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note
---
name: mplane
protocol: genetlink-legacy
uapi-header: mplane.h
version: 1
doc: |
  Multi-plane point-to-multipoint MPLS forwarding. mplane.h gives the meaning of each command.
  The *-new commands take NLM_F_CREATE, NLM_F_REPLACE and NLM_F_EXCL. Changes need CAP_NET_ADMIN
  in the namespace. Dumps and the monitor group answer with *-new and *-del messages.

definitions:
  - {name: owner, type: enum, entries: [static, daemon]}
  - {name: role, type: enum, value-start: 1, entries: [core, edge]}
  - {name: ttl-mode, type: enum, name-prefix: mplane-ttl-, entries: [uniform, pipe]}
  - name: branch-type
    type: enum
    name-prefix: mplane-branch-
    value-start: 1
    entries: [label, pop, local, reenter]
  - name: guard-mode
    type: enum
    name-prefix: mplane-guard-
    value-start: 1
    entries: [standby, merge]

attribute-sets:
  - name: mplane
    name-prefix: mplane-a-
    attributes:
      - {name: pad, type: pad}
      - {name: owner, type: u8, enum: owner}
      - {name: ifindex, type: u32, doc: 'In an ILM or FTN, the only port that it accepts from.'}
      - {name: role, type: u8, enum: role}
      - {name: nhlfe-id, type: u32, doc: Chosen by the caller; not 0.}
      - {name: branch, type: nest, nested-attributes: branch, multi-attr: true}
      - {name: ttl-mode, type: u8, enum: ttl-mode}
      - {name: guard, type: nest, nested-attributes: guard}
      - {name: label, type: u32, doc: From 16 to 1048575.}
      - {name: plane, type: u8}
      - {name: source, type: binary, doc: An address of 4 or 16 bytes.}
      - {name: group, type: binary, doc: An address of the same family as the source.}
      - {name: priority, type: u32, doc: The lowest that matches wins.}
      - {name: source-len, type: u8}
      - {name: group-len, type: u8}
      - {name: dscp, type: u8, checks: {max: 63}}
      - {name: protocol, type: u8}
      - {name: port-min, type: u16}
      - {name: port-max, type: u16}
      - {name: packets, type: u64}
      - {name: bytes, type: u64}
      - {name: users, type: u32, doc: The ILMs and FTNs that name the NHLFE.}
      - {name: branch-total, type: u32, doc: The branches in all the messages of this NHLFE.}
      - {name: branch-first, type: u32, doc: The branches that earlier messages held.}
      - {name: drop, type: string}
      - {name: event, type: string}
      - {name: chained, type: flag, doc: Cancel unless the message before succeeded.}
      - {name: payload, type: binary, doc: An IP packet.}
      - {name: ttl, type: u8}
      - {name: expired, type: flag}
  - name: branch
    name-prefix: mplane-a-branch-
    attributes:
      - {name: pad, type: pad}
      - {name: type, type: u8, enum: branch-type}
      - {name: ifindex, type: u32}
      - {name: via, type: binary, doc: An address of 4 or 16 bytes.}
      - {name: labels, type: binary, sub-type: u32, doc: 'Up to 16, outermost first.'}
      - {name: packets, type: u64}
      - {name: bytes, type: u64}
  - name: guard
    name-prefix: mplane-a-guard-
    attributes:
      - {name: mode, type: u8, enum: guard-mode}
      - {name: primary, type: u32}
      - {name: standby, type: u32}
      - {name: ifindex, type: u32, doc: 'The watched device, in standby mode.'}
      - {name: switched, type: flag}

operations:
  name-prefix: mplane-cmd-
  enum-model: directional
  list:
    - name: dev-new
      doc: Add or replace a port.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 1
          attributes: [ifindex, role, owner, chained]
    - name: dev-del
      doc: Delete a port.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 2
          attributes: [ifindex, owner, chained]
    - name: dev-get
      doc: Get one entry by its key, or dump ports; a key or an owner narrows the dump.
      attribute-set: mplane
      do:
        request:
          value: 3
          attributes: [ifindex, owner]
        reply:
          value: 1
          attributes: [ifindex, role, owner]
      dump:
        request:
          value: 3
          attributes: [ifindex, owner]
        reply:
          value: 1
          attributes: [ifindex, role, owner]
    - name: dev-flush
      doc: Delete every port, or those of one owner.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 4
          attributes: [owner, chained]
    - {name: dev-del-ntf, doc: Deleted., value: 2, notify: dev-get, mcgrp: monitor}
    - name: nhlfe-new
      doc: Add or replace an NHLFE.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 5
          attributes: [nhlfe-id, branch, ttl-mode, guard, owner, chained]
    - name: nhlfe-del
      doc: Delete an NHLFE.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 6
          attributes: [nhlfe-id, owner, chained]
    - name: nhlfe-get
      doc: Get one entry by its key, or dump NHLFEs; a key or an owner narrows the dump.
      attribute-set: mplane
      do:
        request:
          value: 7
          attributes: [nhlfe-id, owner]
        reply:
          value: 5
          attributes: [nhlfe-id, branch, ttl-mode, guard, owner, users, branch-total,
                       branch-first]
      dump:
        request:
          value: 7
          attributes: [nhlfe-id, owner]
        reply:
          value: 5
          attributes: [nhlfe-id, branch, ttl-mode, guard, owner, users, branch-total,
                       branch-first]
    - name: nhlfe-flush
      doc: Delete every NHLFE, or those of one owner.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 8
          attributes: [owner, chained]
    - {name: nhlfe-del-ntf, doc: Deleted., value: 6, notify: nhlfe-get, mcgrp: monitor}
    - name: ilm-new
      doc: Add or replace an ILM.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 9
          attributes: [label, nhlfe-id, ifindex, plane, owner, chained]
    - name: ilm-del
      doc: Delete an ILM.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 10
          attributes: [label, owner, chained]
    - name: ilm-get
      doc: Get one entry by its key, or dump ILMs; a key or an owner narrows the dump.
      attribute-set: mplane
      do:
        request:
          value: 11
          attributes: [label, owner]
        reply:
          value: 9
          attributes: [label, nhlfe-id, ifindex, plane, owner, packets, bytes]
      dump:
        request:
          value: 11
          attributes: [label, owner]
        reply:
          value: 9
          attributes: [label, nhlfe-id, ifindex, plane, owner, packets, bytes]
    - name: ilm-flush
      doc: Delete every ILM, or those of one owner.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 12
          attributes: [owner, chained]
    - {name: ilm-del-ntf, doc: Deleted., value: 10, notify: ilm-get, mcgrp: monitor}
    - name: ftn-new
      doc: Add or replace an FTN.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 13
          attributes: [plane, source, group, nhlfe-id, ifindex, owner, chained]
    - name: ftn-del
      doc: Delete an FTN.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 14
          attributes: [plane, source, group, owner, chained]
    - name: ftn-get
      doc: Get one entry by its key, or dump FTNs; a key or an owner narrows the dump.
      attribute-set: mplane
      do:
        request:
          value: 15
          attributes: [plane, source, group, owner]
        reply:
          value: 13
          attributes: [plane, source, group, nhlfe-id, ifindex, owner, packets, bytes]
      dump:
        request:
          value: 15
          attributes: [plane, source, group, owner]
        reply:
          value: 13
          attributes: [plane, source, group, nhlfe-id, ifindex, owner, packets, bytes]
    - name: ftn-flush
      doc: Delete every FTN, or those of one owner.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 16
          attributes: [owner, chained]
    - {name: ftn-del-ntf, doc: Deleted., value: 14, notify: ftn-get, mcgrp: monitor}
    - name: rule-new
      doc: Add or replace a rule.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 17
          attributes: [priority, plane, source, source-len, group, group-len, dscp, protocol,
                       port-min, port-max, owner, chained]
    - name: rule-del
      doc: Delete a rule.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 18
          attributes: [priority, owner, chained]
    - name: rule-get
      doc: Get one entry by its key, or dump rules; a key or an owner narrows the dump.
      attribute-set: mplane
      do:
        request:
          value: 19
          attributes: [priority, owner]
        reply:
          value: 17
          attributes: [priority, plane, source, source-len, group, group-len, dscp, protocol,
                       port-min, port-max, owner]
      dump:
        request:
          value: 19
          attributes: [priority, owner]
        reply:
          value: 17
          attributes: [priority, plane, source, source-len, group, group-len, dscp, protocol,
                       port-min, port-max, owner]
    - name: rule-flush
      doc: Delete every rule, or those of one owner.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 20
          attributes: [owner, chained]
    - {name: rule-del-ntf, doc: Deleted., value: 18, notify: rule-get, mcgrp: monitor}
    - name: nhlfe-graft
      doc: Add branches, all or none.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 21
          attributes: [nhlfe-id, branch, owner, chained]
    - name: nhlfe-prune
      doc: Remove branches, all or none.
      attribute-set: mplane
      flags: [uns-admin-perm]
      do:
        request:
          value: 22
          attributes: [nhlfe-id, branch, owner, chained]
    - name: stats-get
      doc: Dump the named counters and those of the planes.
      attribute-set: mplane
      dump:
        request:
          value: 23
        reply:
          value: 23
          attributes: [drop, event, plane, packets, bytes]
    - name: miss
      doc: A multicast packet on an edge port had no FTN.
      attribute-set: mplane
      value: 24
      mcgrp: miss
      event:
        attributes: [plane, source, group, ifindex]
    - name: probe
      doc: Send an LSP ping request down the tree of an FTN.
      attribute-set: mplane
      do:
        request:
          value: 25
          attributes: [plane, source, group, payload, ttl, chained]
    - name: echo
      doc: An LSP ping request reached a leaf, or its TTL ran out.
      attribute-set: mplane
      value: 26
      mcgrp: echo
      event:
        attributes: [label, payload, expired]

mcast-groups:
  list:
    - name: monitor
    - name: miss
    - name: echo
