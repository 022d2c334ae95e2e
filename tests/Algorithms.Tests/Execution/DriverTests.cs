using System.Numerics;
using CsCheck;
using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Tests;

public class DriverTests
{
    private static Session Local(int threads, double? seconds = null, CancellationToken cancellation = default) =>
        new(new LocalDriver(threads, 1L << 30, null, cancellation), 1L << 30, seconds, cancellation);

    [Theory]
    [InlineData(1)]
    [InlineData(5)]
    public void Vectors_arrive_in_the_order_of_their_pieces_and_leftovers(int threads)
    {
        List<int> seen = [];
        Tally tally = Local(threads)
            .Run("counting", new Counting(), [Counting.Range(0, 700), Counting.Range(700, 1000)], rows => seen.Add(rows[0][0]));
        Assert.Equal(Enumerable.Range(0, 1000), seen);
        Assert.Equal(499_500, tally["sum"].ToInteger());
    }

    [Fact]
    public void A_deadline_ends_a_round_and_names_the_option()
    {
        Assert.Equal(RoundEnding.OutOfTime, Local(2, 0.01).TryRun("waiting", new Waiting(), [new([], 1)]).Ending);
        Assert.Contains("--time", Assert.Throws<LimitException>(() => Local(2, 0.01).Run("waiting", new Waiting())).Message);
    }

    [Fact]
    public void Cancelling_ends_a_round()
    {
        using var stop = new CancellationTokenSource(10);
        Assert.ThrowsAny<OperationCanceledException>(() => Local(2, null, stop.Token).Run("waiting", new Waiting()));
    }

    [Fact]
    public void A_fault_in_the_receiver_reaches_the_caller() =>
        Assert.Throws<IOException>(() => Local(3).Run("counting", new Counting(), [Counting.Range(0, 100)], _ => throw new IOException()));

    [Fact]
    public void A_tally_has_the_same_bits_in_any_order_and_through_its_bytes() => Gen.Double[-1e9, 1e9].Array[1, 30].ForAll(200, terms =>
    {
        double[] spread = [.. terms.Select((term, i) => Math.ScaleB(term, -7 * i))];
        Tally forwards = spread.Aggregate(new Tally(), (tally, term) => tally.Add("x", term));
        Tally backwards = Enumerable.Reverse(spread)
            .Aggregate(new Tally(), (tally, term) => Tally.FromBytes(tally.Add("x", term).ToBytes()));
        Assert.Equal(forwards["x"].ToDouble(), backwards["x"].ToDouble());
    });

    [Fact]
    public void An_exact_sum_loses_nothing_and_rounds_once()
    {
        Assert.Equal(1e-300, ((ExactSum)1e300 + 1e-300 - 1e300).ToDouble());
        Assert.Equal(Math.BitIncrement(1.0), ((ExactSum)1.0 + Math.ScaleB(1, -53) + Math.ScaleB(1, -200)).ToDouble());
        Assert.Equal(BigInteger.Pow(10, 40) + 1, ((ExactSum)BigInteger.Pow(10, 40) + 1).ToInteger());
    }

    /// <summary>Gives a range's first number, and leaves the rest in two halves.</summary>
    private sealed record Counting : Search
    {
        public static Piece Range(int from, int to) =>
            new([.. BitConverter.GetBytes(from), .. BitConverter.GetBytes(to)], (to - from) / 1000.0);

        public override PieceOutcome Run(Piece piece, PieceContext context)
        {
            int from = BitConverter.ToInt32(piece.Data);
            int to = BitConverter.ToInt32(piece.Data, 4);
            var rows = new VectorRows(1);
            rows.Add([(ushort)from]);
            int middle = (from + 1 + to) / 2;
            return new(new Tally()
                .Add("sum", from), rows, [.. new[] { Range(from + 1, middle), Range(middle, to) }.Where(part => part.Share > 0)]);
        }
    }

    private sealed record Waiting : Search
    {
        public override PieceOutcome Run(Piece piece, PieceContext context)
        {
            context.Cancellation.WaitHandle.WaitOne();
            throw new OperationCanceledException(context.Cancellation);
        }
    }
}
