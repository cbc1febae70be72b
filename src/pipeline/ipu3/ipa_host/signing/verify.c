// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A sandboxed module needs no verifying, so GnuTLS and the eight libraries behind it are loaded
 * only when a module is to run in-process.
 */

#include "verify.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <gnutls/abstract.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

#define GNUTLS_LIBRARY "libgnutls.so.30"

#define LOOK_UP(library, function) ((__typeof__(function) *)dlsym(library, #function))

static bool is_signed(void *gnutls, const gnutls_datum_t *data, const gnutls_datum_t *signature)
{
	const gnutls_datum_t encoded_key = { (unsigned char *)signing_key, signing_key_bytes };
	gnutls_pubkey_t key;
	bool good;

	if (LOOK_UP(gnutls, gnutls_pubkey_init)(&key) < 0)
		return false;

	good = LOOK_UP(gnutls, gnutls_pubkey_import)(key, &encoded_key, GNUTLS_X509_FMT_DER) >= 0 &&
	       LOOK_UP(gnutls, gnutls_pubkey_verify_data2)(key, signing_algorithm, 0, data,
							   signature) >= 0;
	LOOK_UP(gnutls, gnutls_pubkey_deinit)(key);

	return good;
}

static ssize_t read_signature(const char *module_path, unsigned char bytes[SIGNATURE_MAX_BYTES])
{
	char path[PATH_MAX + sizeof(SIGNATURE_SUFFIX)];
	ssize_t size;
	int fd;

	snprintf(path, sizeof(path), "%s" SIGNATURE_SUFFIX, module_path);
	fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	if (fd < 0)
		return -1;

	size = TEMP_FAILURE_RETRY(read(fd, bytes, SIGNATURE_MAX_BYTES));
	close(fd);

	return size;
}

const char *module_image_verify(const struct module_image *image, const char *module_path)
{
	unsigned char signature[SIGNATURE_MAX_BYTES];
	ssize_t size = read_signature(module_path, signature);
	void *gnutls;
	bool good;

	if (size <= 0)
		return "it has no signature";

	/* GnuTLS keeps global state that does not survive unloading. */
	gnutls = dlopen(GNUTLS_LIBRARY, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
	if (!gnutls)
		return GNUTLS_LIBRARY " cannot be loaded to verify it";

	good = is_signed(gnutls, &(gnutls_datum_t){ image->bytes, image->size },
			 &(gnutls_datum_t){ signature, size });
	dlclose(gnutls);

	return good ? NULL : "its signature does not match";
}
