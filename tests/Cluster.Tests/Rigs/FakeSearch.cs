using System.Text.Json;
using Flowrel.Analyses;
using Flowrel.Coordinator;
using Flowrel.Execution;

namespace Flowrel.Tests;

/// <summary>
/// A search whose size and failures a test chooses. It is a tree with a piece for each node, and a piece's data is its path from the
/// root. It comes with a method, <see cref="Answer"/>, whose result changes if any piece counts twice or any vector is out of order.
/// </summary>
/// <remarks>The kept journals hold these as JSON, so the public properties must keep their names.</remarks>
/// <param name="Depth">How many levels lie below the root.</param>
/// <param name="Fan">How many leftovers each piece above the last level has.</param>
/// <param name="Vectors">How many vectors a piece gives, if it gives any. They are random, so compression does not shrink them.</param>
/// <param name="Padding">The bytes added to each piece's data.</param>
/// <param name="Seconds">How long each piece sleeps.</param>
/// <param name="Trouble">
/// How the root's second child fails: "throws" an ordinary exception, "outgrows" its memory limit, "crashes" for want of memory, or
/// "needs-all", which outgrows any memory below 1 GB.
/// </param>
internal sealed record FakeSearch(int Depth, int Fan = 3, int Vectors = 0, int Padding = 0, double Seconds = 0, string? Trouble = null)
    : Search
{
    /// <summary>The components of each vector.</summary>
    public const int Width = 8;

    /// <summary>Bytes that only make the encoded search large.</summary>
    public byte[] Ballast { get; init; } = [];

    /// <summary>How many times the method runs the tree.</summary>
    public int Rounds { get; init; } = 1;

    /// <summary>Which of those rounds this is. It changes the random values.</summary>
    public int Round { get; init; }

    /// <summary>Whether each piece takes all of a worker's threads.</summary>
    public bool Alone { get; init; }

    /// <summary>Whether the method gives its vectors as its result, as <c>paths</c> does.</summary>
    public bool Lists { get; init; }

    /// <summary>The method refuses any vectors past this many.</summary>
    public int MostVectors { get; init; } = int.MaxValue;

    internal override bool UsesAllThreads => Alone;

    /// <summary>How many pieces a whole job has.</summary>
    internal int Pieces => Rounds * Enumerable.Range(0, Depth + 1).Sum(level => (int)Math.Pow(Fan, level));

    internal Piece Root => new(new byte[Padding], 1);

    /// <summary>The network of a job that runs this search. Its name is the search as JSON.</summary>
    internal Network Network => Grids.Make(1, 2) with { Name = JsonSerializer.Serialize(this) };

    /// <summary>The result of a local run.</summary>
    internal Result Expected =>
        Answer(Network, new ReliabilityRequest(), new(new LocalDriver(1, 1L << 40, null, default), 1L << 40, null, default));

    /// <summary>A coordinator's method: it runs the fake search that a network's name holds, or else the real analysis.</summary>
    public static Result Answer(Network network, Request request, Session session)
    {
        if (network.Name is not ['{', ..])
            return Analysis.Run(network, request, session);
        FakeSearch fake = JsonSerializer.Deserialize<FakeSearch>(network.Name);
        return fake.Lists ? fake.List(session) : fake.Sum(session);
    }

    /// <summary>Adds vectors to a hash that depends on their order.</summary>
    public static long HashInOrder(long order, VectorRows rows) =>
        rows.Cells.ToArray().Aggregate(order, (hash, cell) => (hash * 31) + cell);

    /// <summary>A worker's decoder of both fake and real searches.</summary>
    public static Search Decode(ReadOnlyMemory<byte> bytes) =>
        JsonElement.Parse(bytes.Span).TryGetProperty(typeof(FakeSearch).FullName, out JsonElement fake)
            ? fake.Deserialize<FakeSearch>()
            : SearchCodec.Decode(bytes.Span);

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        byte[] path = piece.Data[Padding..];
        if (path is [1] && Trouble is not null && !(Trouble == "needs-all" && context.Memory >= 1L << 30))
        {
            throw Trouble switch
            {
                "throws" => new InvalidOperationException("the fake broke"),
                "crashes" => (Exception)Activator.CreateInstance<OutOfMemoryException>(),
                _ => MemoryLimit.Exceeded("the fake", context.Memory),
            };
        }
        context.Cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(Seconds));
        context.Cancellation.ThrowIfCancellationRequested();

        var random = new Random(path.Aggregate(Round + 1, (hash, step) => (hash * 101) + step + 1));
        var rows = new VectorRows(Width);
        // One level in three gives no vectors, so that pieces with and without them are mixed.
        rows.Append(path.Length % 3 == 1 ? 0 : Vectors);
        random.NextBytes(rows.Bytes);
        foreach (ref ushort cell in Lists ? rows.Cells : [])
            cell %= 4;
        // The terms differ widely in size, so that a sum that rounded would depend on their order.
        return new(
            new Tally().Add("sum", Math.ScaleB(random.NextDouble(), -random.Next(60))).Count("pieces", 1),
            rows,
            [.. Enumerable.Range(0, path.Length < Depth ? Fan : 0)
                .Select(step => new Piece([.. piece.Data, (byte)step], piece.Share / (Fan + 1)))]);
    }

    private ReliabilityResult Sum(Session session)
    {
        double sum = 0;
        long order = 0;
        long received = 0;
        for (int round = 0; round < Rounds; round++)
        {
            Tally tally = session.Step(round, Rounds).Run("the fake", this with { Round = round }, [Root], Vectors == 0 ? null : Receive);
            sum += tally["sum"].ToDouble();
        }
        session.Count("order", order);
        return new ReliabilityResult { Method = "fake", Levels = [new(Demand.Of(1), sum, 0, sum, sum, true)], Counts = session.Counts };

        void Receive(VectorRows rows)
        {
            received += rows.Count;
            if (received > MostVectors)
                throw new LimitException("the fake has too many vectors.");
            order = HashInOrder(order, rows);
        }
    }

    private VectorsResult List(Session session)
    {
        List<VectorBlock> blocks = [];
        decimal[][] capacities = [.. Enumerable.Repeat<decimal[]>([0, 1, 2, 3], Width)];
        var listing = Listing.Streamed(
            new PreparedNetwork(Network).At(Demand.Of(1)), rows => (session.Output ?? blocks.Add)(new(Demand.Of(1), capacities, rows)));
        session.List("the fake", this, [Root], listing);
        var result = new VectorsResult { Method = "fake", Components = [], Levels = [new(Demand.Of(1), listing.Count, null)] };
        return session.Output is null ? VectorLists.Fill(result, blocks) : result;
    }
}
