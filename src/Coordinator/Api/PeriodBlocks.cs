using System.Collections;
using System.Text.Json;
using Flowrel.Messages;

namespace Flowrel.Coordinator;

/// <summary>The periods of an adequacy result as a job keeps them, apart from the rest: in blocks of compressed JSON.</summary>
/// <remarks>As a list it holds one block unpacked at a time, so a long series takes little memory. It is for one thread.</remarks>
/// <param name="read">Gives the bytes of a block.</param>
internal sealed class PeriodBlocks(int blocks, Func<int, byte[]> read) : IReadOnlyList<AdequacyPeriod>
{
    /// <summary>Every block but the last has so many periods. Stored results depend on it.</summary>
    public const int PeriodsPerBlock = 2048;

    private IReadOnlyList<AdequacyPeriod> unpacked = [];
    private int unpackedNumber = -1;
    private int? count;

    public int Count => count ??= ((blocks - 1) * PeriodsPerBlock) + Block(blocks - 1).Count;

    public AdequacyPeriod this[int period] => Block(period / PeriodsPerBlock)[period % PeriodsPerBlock];

    /// <summary>The blocks of some periods. Each is made only when it is enumerated.</summary>
    public static IEnumerable<byte[]> Pack(IEnumerable<AdequacyPeriod> periods) => periods.Chunk(PeriodsPerBlock).Select(block =>
        Payloads.Compress(JsonSerializer.SerializeToUtf8Bytes(block, ResultJson.TypeInfo<IReadOnlyList<AdequacyPeriod>>())).ToByteArray());

    public IEnumerator<AdequacyPeriod> GetEnumerator() => Enumerable.Range(0, blocks).SelectMany(Block).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private IReadOnlyList<AdequacyPeriod> Block(int number)
    {
        if (number != unpackedNumber)
        {
            ReadOnlyMemory<byte> json = Payloads.Decompress(Payloads.Wrap(read(number)));
            unpacked = JsonSerializer.Deserialize(json.Span, ResultJson.TypeInfo<IReadOnlyList<AdequacyPeriod>>())!;
            unpackedNumber = number;
        }
        return unpacked;
    }
}
