# make install, uninstall and deb. The Makefile includes this.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
VERSION := $(shell sed -n 's/.*VISAR_VERSION "\(.*\)"/\1/p' cli/version.h)

TO = $(DESTDIR)$(PREFIX)
COPY = install -D -m 644
# The loader does not look in a private prefix.
RPATH = $(if $(filter /usr,$(PREFIX)),,-Wl,-rpath,$${libdir})

define install_library
	$(COPY) -t "$(DESTDIR)$(LIBDIR)" $(BUILD)/libvisar-$(1).a $(BUILD)/libvisar-$(1).so.1
	ln -sf libvisar-$(1).so.1 "$(DESTDIR)$(LIBDIR)/libvisar-$(1).so"
	sed -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@NAME@|$(1)|; s|@VERSION@|$(VERSION)|' \
		-e 's|@RPATH@|$(RPATH)|; s|@LIBS@|$(LIBS_$(1))|' packaging/library.pc \
		| $(COPY) /dev/stdin "$(DESTDIR)$(LIBDIR)/pkgconfig/visar-$(1).pc"
endef

.PHONY: install uninstall deb

install: all
	install -D -m 755 -t "$(TO)/bin" $(BUILD)/visar
	$(call install_library,store)
	$(call install_library,monitor)
	$(COPY) -t "$(TO)/include/visar" include/visar/*.h
	$(COPY) -t "$(TO)/share/visar/examples" examples/*.c
	$(COPY) -t "$(TO)/share/visar/workloads" workloads/*.sql workloads/*.model
	$(COPY) -t "$(TO)/share/visar/workloads/litmus" workloads/litmus/*.sql
	$(COPY) -t "$(TO)/share/doc/visar" README.md LICENSE
	$(COPY) -t "$(TO)/share/doc/visar/docs" docs/*.*
	$(COPY) -t "$(TO)/share/doc/visar/docs/tutorials" docs/tutorials/*.md
	$(COPY) packaging/visar.bash "$(TO)/share/bash-completion/completions/visar"
	page=$$(packaging/man-page $(BUILD)/visar "$(PREFIX)/share") && \
		printf '%s\n' "$$page" | $(COPY) /dev/stdin "$(TO)/share/man/man1/visar.1"

uninstall:
	rm -rf "$(TO)/include/visar" "$(TO)/share/visar" "$(TO)/share/doc/visar"
	rm -f "$(TO)/bin/visar" "$(TO)/share/man/man1/visar.1" "$(TO)/share/bash-completion/completions/visar" \
		$(foreach name,store monitor,"$(DESTDIR)$(LIBDIR)/pkgconfig/visar-$(name).pc" \
			$(foreach ending,a so so.1,"$(DESTDIR)$(LIBDIR)/libvisar-$(name).$(ending)"))

deb:
	rm -rf $(BUILD)/deb
	$(MAKE) --no-print-directory install DESTDIR=$(BUILD)/deb PREFIX=/usr \
		LIBDIR=/usr/lib/$$(dpkg-architecture -qDEB_HOST_MULTIARCH)
	packaging/make-deb $(BUILD)/deb $(VERSION) $(BUILD)
