// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Usage: check-layout
 *
 * The adapter is compiled with private headers from a source folder, and nothing says that the
 * installed libcamera was built from it. This program is compiled with the same headers, and
 * compares them with the library wherever the adapter relies on them: the sizes of classes, the
 * members that inline code reaches, and the virtual functions. The build stops if it fails.
 *
 * With IPU3CAM_IGNORE_LAYOUT=1 it succeeds all the same, and names the classes on standard output.
 */

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <dlfcn.h>
#include <link.h>
#include <string>
#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <typeinfo>
#include <unistd.h>

#include <libcamera/base/event_dispatcher.h>
#include <libcamera/base/event_notifier.h>
#include <libcamera/base/message.h>
#include <libcamera/base/semaphore.h>
#include <libcamera/base/thread.h>
#include <libcamera/base/timer.h>
#include <libcamera/camera_manager.h>

#include "libcamera/internal/camera.h"
#include "libcamera/internal/device_enumerator.h"
#include "libcamera/internal/framebuffer.h"
#include "libcamera/internal/media_device.h"
#include "libcamera/internal/pipeline_handler.h"

#include "../compat.h"
#include "identity.h"

using namespace ipu3cam;

namespace
{

/* Objects are made in an arena, so that a larger class than the headers say overwrites nothing. */
constexpr unsigned char poison = 0xa5;
alignas(64) unsigned char arena[65536];
size_t size_deleted;

constexpr unsigned int deadline_seconds = 60;

class Handler : public PipelineHandler
{
public:
	explicit Handler(CameraManager *manager) : PipelineHandler(manager) {}

	bool match(DeviceEnumerator *) override { return false; }
	std::unique_ptr<CameraConfiguration> generateConfiguration(Camera *, compat::Roles) override
	{
		return nullptr;
	}
	int configure(Camera *, CameraConfiguration *) override { return 0; }
	int exportFrameBuffers(Camera *, Stream *,
			       std::vector<std::unique_ptr<FrameBuffer>> *) override
	{
		return 0;
	}
	int start(Camera *, const ControlList *) override { return 0; }
	int queueRequestDevice(Camera *, Request *) override { return 0; }
	void stopDevice(Camera *) override {}
	void releaseDevice(Camera *) override { released = true; }

	/* Static, so that a Handler has the size of a PipelineHandler. */
	static inline bool released;
};

/* The mangled name of a class in a namespace is N...E. */
template <typename Class>
void *find_vtable()
{
	return dlsym(RTLD_NEXT, (std::string("_ZTV") + typeid(Class).name()).c_str());
}

template <typename Class>
void *find_deleting_destructor()
{
	std::string name = typeid(Class).name();

	name.pop_back();

	return dlsym(RTLD_NEXT, ("_Z" + name + "D0Ev").c_str());
}

/* Makes an object in the arena. Returns null if libcamera's constructor wrote past its end. */
template <typename Class, typename... Arguments>
Class *construct(Arguments... arguments)
{
	memset(arena, poison, sizeof(arena));

	Class *object = new (arena) Class(arguments...);

	for (size_t i = sizeof(Class); i < sizeof(arena); i++) {
		if (arena[i] != poison)
			return nullptr;
	}

	return object;
}

/*
 * A constructor need not write the last member, but libcamera's deleting destructor tells operator
 * delete the exact size. Clang before 19 passes none, and makes that of an abstract class a trap.
 */
template <typename Class>
bool size_matches(Class *object)
{
	const auto destroy = reinterpret_cast<void (*)(Class *)>(find_deleting_destructor<Class>());

	if (!object)
		return false;

	size_deleted = 0;
	if (std::is_abstract_v<Class>)
		signal(SIGILL, [](int) { _exit(EXIT_SUCCESS); });
	if (destroy)
		destroy(object);

	return !size_deleted || size_deleted == sizeof(Class);
}

/* In the Itanium C++ ABI, a pointer to a virtual function is 1 plus its offset in the vtable. */
template <typename Function>
size_t vtable_index(Function function)
{
	constexpr size_t header_entries = 2;
	uintptr_t offset;

	memcpy(&offset, &function, sizeof(offset));

	return header_entries + (offset - 1) / sizeof(void *);
}

template <typename Class>
bool vtable_length_matches()
{
	struct Longer : Class {
		virtual void last() = 0;
	};
	const void *vtable = find_vtable<Class>();
	const ElfW(Sym) *symbol = nullptr;
	Dl_info info;

	if (!vtable || !dladdr1(vtable, &info, (void **)&symbol, RTLD_DL_SYMENT) || !symbol)
		return true;

	return symbol->st_size == vtable_index(&Longer::last) * sizeof(void *);
}

/*
 * Pure virtual functions have no names in their own vtable, but have in a built-in handler's. One
 * witness is enough, since the linker may have merged a function with an equal one of another name.
 */
template <typename Function>
bool handler_has_at(Function function, const std::string &name)
{
	const std::string mangled = std::to_string(name.size()) + name + "E";
	bool contradicted = false;

	for (const char *symbol :
	     { "_ZTVN9libcamera19PipelineHandlerIPU3E", "_ZTVN9libcamera18PipelineHandlerUVCE" }) {
		const auto *vtable = static_cast<void *const *>(dlsym(RTLD_NEXT, symbol));
		Dl_info info;

		if (!vtable || !dladdr(vtable[vtable_index(function)], &info) || !info.dli_sname)
			continue;
		if (strstr(info.dli_sname, mangled.c_str()))
			return true;

		contradicted = true;
	}

	return !contradicted;
}

#define HANDLER_HAS(function) handler_has_at(&PipelineHandler::function, #function)

PipelineHandler *make_handler()
{
	static PipelineHandlerFactory<Handler> factory("check");
	static std::shared_ptr<PipelineHandler> handler = factory.create(nullptr);

	return handler.get();
}

Camera *make_camera()
{
	static std::shared_ptr<Camera> camera =
		Camera::create(std::make_unique<Camera::Private>(make_handler()), "check", {});

	return camera.get();
}

/* Two planes of one file, with this many bytes between them. */
std::vector<FrameBuffer::Plane> make_planes(unsigned int gap)
{
	constexpr unsigned int length = 64;
	std::vector<FrameBuffer::Plane> planes(2);

	planes[0].fd = planes[1].fd = SharedFD(UniqueFD(eventfd(0, EFD_CLOEXEC)));
	planes[0].length = planes[1].length = length;
	planes[0].offset = 0;
	planes[1].offset = length + gap;

	return planes;
}

/* Whether libcamera emits the signal that the headers place here, once the object is ready. */
bool is_emitted(Signal<> &signal)
{
	static bool emitted;
	Timer wake_up;

	signal.connect(+[] { emitted = true; });
	wake_up.start(std::chrono::milliseconds(0));
	Thread::current()->eventDispatcher()->processEvents();

	return emitted;
}

bool check_factory()
{
	const auto *factory = construct<PipelineHandlerFactory<Handler>>("check");

	return factory && factory->name() == "check" &&
	       vtable_length_matches<PipelineHandlerFactoryBase>();
}

/* The built-in releaseDevice() is empty, and so the most likely to have been merged. */
bool release_arrives()
{
	static Handler handler(nullptr);

	handler.useCount_ = 1;
	handler.release(nullptr);

	return handler.released;
}

bool check_handler()
{
	return vtable_length_matches<PipelineHandler>() && HANDLER_HAS(match) &&
	       HANDLER_HAS(generateConfiguration) && HANDLER_HAS(configure) &&
	       HANDLER_HAS(exportFrameBuffers) && HANDLER_HAS(start) &&
	       HANDLER_HAS(queueRequestDevice) && HANDLER_HAS(stopDevice) && release_arrives() &&
	       size_matches<PipelineHandler>(construct<Handler>(nullptr));
}

bool check_camera()
{
	if (!size_matches(construct<Camera::Private>(make_handler())))
		return false;

	Camera *camera = make_camera();
	Camera::Private *data = camera->_d();

	if (data->pipe() != make_handler() || &data->controlInfo_ != &camera->controls() ||
	    &data->properties_ != &camera->properties())
		return false;

	data->queuedRequests_.push_back(nullptr);

	return make_handler()->hasPendingRequests(camera) &&
	       vtable_length_matches<Camera::Private>();
}

bool check_request()
{
	static Request request(make_camera());

	return size_matches(construct<Request::Private>(make_camera())) &&
	       &compat::writable_metadata(&request) == &request.metadata();
}

bool check_frame_buffer()
{
	static FrameBuffer whole(make_planes(0)), split(make_planes(1));

	return size_matches(construct<FrameBuffer::Private>(make_planes(0))) &&
	       &whole._d()->metadata() == &whole.metadata() && whole._d()->isContiguous() &&
	       !split._d()->isContiguous();
}

bool check_media_device()
{
	/* A plain pointer or a shared one, depending on the version. */
	using Pointer = decltype(make_handler()->acquireMediaDevice(nullptr, DeviceMatch("")));

	if (!size_matches(construct<MediaDevice>("none")))
		return false;

	static const Pointer media(new MediaDevice("none"));

	make_handler()->hotplugMediaDevice(media);

	return media->disconnected.slots().size() == 1;
}

bool check_device_match()
{
	DeviceMatch *match = construct<DeviceMatch>("none");

	/* The destructor is inline, and crashes on a member that libcamera did not construct. */
	if (match)
		match->~DeviceMatch();

	return match;
}

bool check_timer()
{
	if (!size_matches(construct<Timer>()))
		return false;

	static Timer timer;

	timer.start(std::chrono::milliseconds(0));

	return is_emitted(timer.timeout);
}

bool check_event_notifier()
{
	const int ready = eventfd(1, EFD_CLOEXEC);

	if (!size_matches(construct<EventNotifier>(ready, EventNotifier::Read)))
		return false;

	static EventNotifier notifier(ready, EventNotifier::Read);

	return is_emitted(notifier.activated);
}

bool check_log()
{
	LogCategory *category = LogCategory::create("Check");
	LogMessage *message = construct<LogMessage>("", 0, std::cref(*category), LogWarning);

	category->setSeverity(LogError);

	return message && message->severity() == LogWarning && message->stream().good() &&
	       category->name() == "Check" && category->severity() == LogError;
}

/* The handler drops calls that have no semaphore, and a wrong guess would hang their caller. */
bool check_invoke_message()
{
	static Semaphore semaphore;
	const InvokeMessage *call = construct<InvokeMessage>(nullptr, nullptr, &semaphore);

	return call && call->semaphore() == &semaphore;
}

/* A wrong layout may crash or hang a check, so each has a process of its own. */
bool passes(bool (*check)())
{
	const pid_t child = fork();
	int status;

	if (!child) {
		prctl(PR_SET_DUMPABLE, 0);
		alarm(deadline_seconds);
		_exit(check() ? EXIT_SUCCESS : EXIT_FAILURE);
	}

	if (child < 0 || waitpid(child, &status, 0) < 0) {
		perror("Cannot check libcamera's private classes");
		exit(EXIT_FAILURE);
	}

	return status == 0;
}

} /* namespace */

void *operator new(size_t size)
{
	void *memory = malloc(size);

	if (!memory)
		throw std::bad_alloc();

	return memory;
}

void operator delete(void *memory) noexcept
{
	if (memory != arena)
		free(memory);
}

void operator delete(void *memory, size_t size) noexcept
{
	if (memory == arena)
		size_deleted = size;
	else
		free(memory);
}

int main()
{
	/* Later checks use the classes of earlier ones, and may fail because of those. */
	static const std::pair<const char *, bool (*)()> checks[] = {
		{ "LogMessage", check_log },
		{ "InvokeMessage", check_invoke_message },
		{ "Timer", check_timer },
		{ "EventNotifier", check_event_notifier },
		{ "PipelineHandlerFactoryBase", check_factory },
		{ "PipelineHandler", check_handler },
		{ "DeviceMatch", check_device_match },
		{ "MediaDevice", check_media_device },
		{ "Camera::Private", check_camera },
		{ "Request::Private", check_request },
		{ "FrameBuffer::Private", check_frame_buffer },
	};
	const char *version = CameraManager::version().c_str();
	const char *ignore = getenv("IPU3CAM_IGNORE_LAYOUT");
	std::string differing;
	char name[NAME_MAX];

	if (!adapter_file_name(RTLD_DEFAULT, version, name) || strcmp(name, ADAPTER_FILE) != 0) {
		fputs("libcamera has changed since this build was set up; "
		      "run 'meson setup --wipe' on the build folder\n",
		      stderr);
		return EXIT_FAILURE;
	}

	for (const auto &[what, check] : checks) {
		if (!passes(check))
			differing += std::string(differing.empty() ? "" : ", ") + what;
	}
	if (differing.empty())
		return EXIT_SUCCESS;

	/* A release that we have not met may fail a check by behaving differently. */
	if (ignore && !strcmp(ignore, "1")) {
		printf("These classes differ: %s\n", differing.c_str());
		return EXIT_SUCCESS;
	}

	fprintf(stderr,
		"The installed libcamera %s does not match this source, so an adapter may crash.\n"
		"These classes differ: %s\n"
		"Use the source of your distribution's package, with its patches applied.\n"
		"If this is that source, please report these lines. To build all the same, set\n"
		"IPU3CAM_IGNORE_LAYOUT=1, and try 'ipu3cam run -- cam -c1 -C10' before 'ipu3cam enable'.\n",
		version, differing.c_str());

	return EXIT_FAILURE;
}
