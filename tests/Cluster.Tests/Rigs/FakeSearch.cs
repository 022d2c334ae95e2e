using System.Text.Json;
using Flowrel.Analyses;
using Flowrel.Coordinator;
using Flowrel.Execution;

namespace Flowrel.Tests;

/// <summary>
/// A search whose size and troubles a test chooses: a tree with a piece for each node, named by its path. It comes with a method,
/// whose result depends on every piece counting once and on the order of the vectors.
/// </summary>
/// <param name="Vectors">How many each piece gives. They are random, so they do not shrink on the wire.</param>
/// <param name="Padding">The bytes added to each piece.</param>
/// <param name="Trouble">What the piece [1] does: throws, outgrows, crashes (runs out of memory), or needs-all (the memory).</param>
internal sealed record FakeSearch(int Depth, int Fan = 3, int Vectors = 0, int Padding = 0, double Seconds = 0, string? Trouble = null)
    : Search
{
    public const int Width = 8;

    /// <summary>Makes the search itself large.</summary>
    public byte[] Ballast { get; init; } = [];

    public int Rounds { get; init; } = 1;

    public int Round { get; init; }

    public bool Alone { get; init; }

    /// <summary>The method gives its vectors as its result, as <c>paths</c> does.</summary>
    public bool Lists { get; init; }

    /// <summary>The method refuses any vectors past this many.</summary>
    public int MostVectors { get; init; } = int.MaxValue;

    internal override bool UsesAllThreads => Alone;

    internal int Pieces => Rounds * Enumerable.Range(0, Depth + 1).Sum(level => (int)Math.Pow(Fan, level));

    internal Piece Root => new(new byte[Padding], 1);

    /// <summary>The network of a job that runs this toy.</summary>
    internal Network Network => Grids.Make(1, 2) with { Name = JsonSerializer.Serialize(this) };

    internal Result Expected =>
        Answer(Network, new ReliabilityRequest(), new(new LocalDriver(1, 1L << 40, null, default), 1L << 40, null, default));

    /// <summary>A coordinator's method: a toy's for a network that names one, and the real ones for the rest.</summary>
    public static Result Answer(Network network, Request request, Session session)
    {
        if (network.Name is not ['{', ..])
            return Analysis.Run(network, request, session);
        FakeSearch toy = JsonSerializer.Deserialize<FakeSearch>(network.Name);
        if (toy.Lists)
            return toy.List(session);
        (double sum, long order, long taken) = (0, 0, 0);
        for (int round = 0; round < toy.Rounds; round++)
        {
            Tally tally = session.Step(round, toy.Rounds)
                .Run("the toy", toy with { Round = round }, [toy.Root], toy.Vectors == 0 ? null : rows =>
            {
                if ((taken += rows.Count) > toy.MostVectors)
                    throw new LimitException("the toy has too many vectors.");
                order = Fold(order, rows);
            });
            sum += tally["sum"].ToDouble();
        }
        session.Count("order", order);
        return new ReliabilityResult { Method = "toy", Levels = [new(Demand.Of(1), sum, 0, sum, sum, true)], Counts = session.Counts };
    }

    public static long Fold(long order, VectorRows rows) => rows.Cells.ToArray().Aggregate(order, (hash, cell) => (hash * 31) + cell);

    /// <summary>A worker's reader of toys and real searches.</summary>
    public static Search Decode(ReadOnlyMemory<byte> bytes) =>
        JsonElement.Parse(bytes.Span).TryGetProperty(typeof(FakeSearch).FullName, out JsonElement toy)
            ? toy.Deserialize<FakeSearch>()
            : SearchCodec.Decode(bytes.Span);

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        byte[] path = piece.Data[Padding..];
        if (path is [1] && Trouble is not null && !(Trouble == "needs-all" && context.Memory >= 1L << 30))
        {
            throw Trouble switch
            {
                "throws" => new InvalidOperationException("the toy broke"),
                "crashes" => (Exception)Activator.CreateInstance<OutOfMemoryException>(),
                _ => MemoryLimit.Exceeded("the toy", context.Memory),
            };
        }
        context.Cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(Seconds));
        context.Cancellation.ThrowIfCancellationRequested();

        var random = new Random(path.Aggregate(Round + 1, (hash, step) => (hash * 101) + step + 1));
        var rows = new VectorRows(Width);
        rows.Append(path.Length % 3 == 1 ? 0 : Vectors);
        random.NextBytes(rows.Bytes);
        foreach (ref ushort cell in Lists ? rows.Cells : [])
            cell %= 4;
        return new(
            new Tally().Add("sum", Math.ScaleB(random.NextDouble(), -random.Next(60))).Count("pieces", 1),
            rows,
            [.. Enumerable.Range(0, path.Length < Depth ? Fan : 0)
                .Select(step => new Piece([.. piece.Data, (byte)step], piece.Share / (Fan + 1)))]);
    }

    private VectorsResult List(Session session)
    {
        List<VectorBlock> blocks = [];
        decimal[][] capacities = [.. Enumerable.Repeat<decimal[]>([0, 1, 2, 3], Width)];
        var listing = Listing.Streamed(
            new PreparedNetwork(Network).At(Demand.Of(1)), rows => (session.Output ?? blocks.Add)(new(Demand.Of(1), capacities, rows)));
        session.List("the toy", this, [Root], listing);
        var result = new VectorsResult { Method = "toy", Components = [], Levels = [new(Demand.Of(1), listing.Count, null)] };
        return session.Output is null ? VectorLists.Fill(result, blocks) : result;
    }
}
