# SPDX-License-Identifier: GPL-2.0-or-later
# Installing, and Debian packages. Each package is one install-PART target.

PREFIX ?= /usr/local
PACKAGING := scripts/packaging
DEB := $(BUILD)/deb
MANUALS := $(addprefix $(BUILD)/man/,mplane.8 mplaned.8 mplaned.conf.5)
# mplaned reads this file whatever the prefix.
CONFIGURATION = $(DESTDIR)/etc/mplane/mplaned.conf
UNITDIR ?= $(PREFIX)/lib/systemd/system
to = $(DESTDIR)$(PREFIX)

.PHONY: man install install-router install-tools install-module install-dkms deb
man: $(MANUALS) ## build the manual pages

$(BUILD)/man/mplane.8: Documentation/cli.md
$(BUILD)/man/mplane.8: summary := show and change multi-plane MPLS multicast state
$(BUILD)/man/mplaned.8: Documentation/daemon.md
$(BUILD)/man/mplaned.8: summary := multi-plane MPLS multicast routing daemon
$(BUILD)/man/mplaned.conf.5: Documentation/configuration.md
$(BUILD)/man/mplaned.conf.5: summary := configuration of mplaned
$(MANUALS): $(PACKAGING)/manpage
	$(say) MAN $@
	@mkdir -p $(@D)
	$(Q)$(PACKAGING)/manpage $(@F) '$(summary)' $(VERSION) <$(filter %.md,$^) >$@

install: ## install what is missing, build, and install under DESTDIR and PREFIX
	@! command -v dpkg-query >/dev/null || scripts/deps build package
	+@$(BUILD_ALL) install-router install-tools $(if $(KRELEASE),install-module)
	$(if $(KRELEASE),,@echo "No kernel headers in $(KDIR), so no module was installed.")

install-router: $(CORE_PROGRAMS) $(MANUALS)
	$(Q)install -D -t $(to)/bin $(BUILD)/bin/mplane
	$(Q)install -D -t $(to)/sbin $(BUILD)/bin/mplaned
	$(Q)install -Dm644 -t $(to)/share/man/man8 $(filter %.8,$(MANUALS))
	$(Q)install -Dm644 -t $(to)/share/man/man5 $(filter %.5,$(MANUALS))
	$(Q)install -Dm644 $(PACKAGING)/completion.bash $(to)/share/bash-completion/completions/mplane
	$(Q)install -Dm644 -t $(to)/include/linux uapi/mplane.h
	$(Q)cd Documentation && find . -type f -exec install -Dm644 {} $(abspath $(to))/share/doc/mplane/{} \;
	$(Q)install -Dm644 -t $(to)/share/doc/mplane/examples $(PACKAGING)/mplaned.conf
	$(Q)[ -e $(CONFIGURATION) ] || install -Dm600 $(PACKAGING)/mplaned.conf $(CONFIGURATION)
	$(Q)sed 's|@BINDIR@|$(PREFIX)/bin|; s|@SBINDIR@|$(PREFIX)/sbin|' $(PACKAGING)/mplaned.service | \
		install -Dm644 /dev/stdin $(DESTDIR)$(UNITDIR)/mplaned.service

install-tools: $(TOOLS)
	$(Q)install -D -t $(to)/libexec/mplane $(TOOLS)

install-module: kmod
	$(Q)install -Dm644 -t $(DESTDIR)/lib/modules/$(KRELEASE)/updates $(KMOD_BUILD)/mplane.ko
	$(Q)[ -n '$(DESTDIR)' ] || depmod $(KRELEASE)

install-dkms:
	$(Q)for file in $(KMOD_SOURCES); do \
		install -Dm644 $$file $(DESTDIR)/usr/src/mplane-$(VERSION)/$$file || exit; \
	done
	$(Q)sed 's/@VERSION@/$(VERSION)/g' $(PACKAGING)/dkms.conf | \
		install -Dm644 /dev/stdin $(DESTDIR)/usr/src/mplane-$(VERSION)/dkms.conf

# $(call package,NAME,INSTALL-TARGET). Debian 12 wants units under /lib, and 13 reads them there.
define package
+$(Q)$(BUILD_ALL) $(2) PREFIX=/usr UNITDIR=/lib/systemd/system DESTDIR=$(DEB)/root
$(Q)$(PACKAGING)/mkdeb $(1) $(VERSION) $(DEB)/root $(DEB) && rm -r $(DEB)/root
endef

deb: ## build the packages mplane, mplane-dkms and mplane-tools into build/deb
	@scripts/deps build package
	@rm -rf $(DEB)
	$(call package,mplane,install-router)
	$(call package,mplane-tools,install-tools)
	$(call package,mplane-dkms,install-dkms)
