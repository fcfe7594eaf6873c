using OverlayRouter.Linux.Interop;

namespace OverlayRouter.Linux.Udp;

/// <summary>
/// The memory behind one <c>recvmmsg</c> or <c>sendmmsg</c> call: for each message its header, address, control data and payload.
/// </summary>
internal sealed unsafe class MessageSlots
{
    public const int PayloadCapacity = 1 << 16;

    // The odd cache line keeps the starts of the payloads from sharing one cache set.
    private const int PayloadStride = PayloadCapacity + 64;
    private const int NameStride = 32;

    private readonly PinnedArray<MessageHeader> _headers;
    private readonly PinnedArray<IoVector> _vectors;
    private readonly PinnedArray<byte> _names;
    private readonly PinnedArray<byte> _controls;
    private readonly PinnedArray<byte> _payloads;

    public MessageSlots(int count)
    {
        _headers = new PinnedArray<MessageHeader>(count);
        _vectors = new PinnedArray<IoVector>(count);
        _names = new PinnedArray<byte>(count * NameStride);
        _controls = new PinnedArray<byte>(count * ControlMessages.MaxLength);
        _payloads = new PinnedArray<byte>(count * PayloadStride);
        for (var slot = 0; slot < count; slot++)
        {
            _headers[slot] = new MessageHeader
            {
                Name = _names.PointerTo(slot * NameStride),
                Control = _controls.PointerTo(slot * ControlMessages.MaxLength),
                Vectors = _vectors.PointerTo(slot),
                VectorCount = 1,
            };
        }
    }

    public MessageHeader* Header(int slot) => _headers.PointerTo(slot);

    public Span<byte> Name(int slot) => _names.Slice(slot * NameStride, SocketEndpoint.MaxNativeLength);

    public Span<byte> Control(int slot) => _controls.Slice(slot * ControlMessages.MaxLength, ControlMessages.MaxLength);

    public Span<byte> Payload(int slot) => _payloads.Slice(slot * PayloadStride, PayloadCapacity);

    /// <summary>Tells the kernel how much of each part to use.</summary>
    public void Describe(int slot, int nameLength, int controlLength, int payloadOffset, int payloadLength)
    {
        _headers[slot].NameLength = nameLength;
        _headers[slot].ControlLength = controlLength;
        _vectors[slot] =
            new IoVector { Start = _payloads.PointerTo((slot * PayloadStride) + payloadOffset), Length = payloadLength };
    }
}
