/* SPDX-License-Identifier: GPL-2.0-only */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM modbus

#if !defined(MODBUS_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define MODBUS_TRACE_H

#include <linux/tracepoint.h>

/* clang-format off */
DECLARE_EVENT_CLASS(modbus_bytes,
		    TP_PROTO(u32 bus, const u8 *data, size_t len),
		    TP_ARGS(bus, data, len),
		    TP_STRUCT__entry(__field(u32, bus)
				     __dynamic_array(u8, data, len)),
		    TP_fast_assign(__entry->bus = bus;
				   memcpy(__get_dynamic_array(data), data, len);),
		    TP_printk("modbus%u %s", __entry->bus,
			      __print_hex(__get_dynamic_array(data),
					  __get_dynamic_array_len(data)))
);

/* A frame is about to be sent. */
DEFINE_EVENT(modbus_bytes, modbus_request,
	     TP_PROTO(u32 bus, const u8 *data, size_t len),
	     TP_ARGS(bus, data, len)
);

/* Bytes came in, wanted or not. */
DEFINE_EVENT(modbus_bytes, modbus_receive,
	     TP_PROTO(u32 bus, const u8 *data, size_t len),
	     TP_ARGS(bus, data, len)
);

/* An exchange ended. */
TRACE_EVENT(modbus_result,
	    TP_PROTO(u32 bus, u8 address, u8 function, int result, u32 dropped),
	    TP_ARGS(bus, address, function, result, dropped),
	    TP_STRUCT__entry(__field(u32, bus)
			     __field(u8, address)
			     __field(u8, function)
			     __field(int, result)
			     __field(u32, dropped)),
	    TP_fast_assign(__entry->bus = bus;
			   __entry->address = address;
			   __entry->function = function;
			   __entry->result = result;
			   __entry->dropped = dropped;),
	    TP_printk("modbus%u address=%u function=0x%02x result=%d dropped=%u", __entry->bus,
		      __entry->address, __entry->function, __entry->result, __entry->dropped)
);

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE modbus-trace
#include <trace/define_trace.h>
