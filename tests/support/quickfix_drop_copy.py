"""QuickFIX as Drop Copy's acceptor: `python quickfix_drop_copy.py SETTINGS`. It ends with its input.

It wraps and sends each line of its input, in which a bar stands for SOH, whether or not anyone is logged on.
"""

import sys

import quickfix


class Relay(quickfix.Application):
    def _ignore(self, *arguments):
        pass

    onCreate = onLogon = onLogout = toAdmin = fromAdmin = toApp = fromApp = _ignore


if __name__ == "__main__":
    relay, store, settings = Relay(), quickfix.MemoryStoreFactory(), quickfix.SessionSettings(sys.argv[1])
    acceptor = quickfix.SocketAcceptor(relay, store, settings)
    acceptor.start()
    session = quickfix.SessionID("FIX.4.2", "CME", "ABC007N")
    print("listening", flush=True)
    for line in sys.stdin:
        if line.startswith("jump"):
            found = quickfix.Session.lookupSession(session)
            found.setNextSenderMsgSeqNum(found.getExpectedSenderNum() + int(line.split()[1]))
        else:
            payload = "<RTRF>" + line.strip().replace("|", "\x01") + "</RTRF>"
            message = quickfix.Message()
            for tag, value in {35: "n", 212: str(len(payload)), 213: payload}.items():
                message.getHeader().setField(tag, value)
            quickfix.Session.sendToTarget(message, session)
        print("done", flush=True)
    acceptor.stop(True)
