using Flowrel.Execution;

namespace Flowrel.Methods.Losses;

/// <summary>A mean of samples, with its standard error.</summary>
internal readonly record struct SampledMean(double Value, double Error)
{
    /// <summary>It allows for one more sample than was seen, so an event that never came up does not pass for impossible.</summary>
    /// <param name="farthest">How far from the mean a sample could lie.</param>
    public static SampledMean Of(double sum, double squares, double farthest, double samples)
    {
        double spread = Math.Sqrt(Math.Max(0, squares - (sum * sum / samples)));
        return new(sum / samples, double.Hypot(spread, farthest) / samples);
    }

    /// <summary>The mean with an error that also counts what the samples may never show, as two standard errors.</summary>
    public SampledMean Allowing(double unseen) => this with { Error = double.Hypot(Error, unseen / 2) };
}

/// <summary>Estimates of the probability of a shortfall, and of its mean as a share of the demand.</summary>
/// <param name="Unchecked">Whether the errors assume that the cuts which were not listed add little.</param>
internal readonly record struct LossEstimate(SampledMean Lolp, SampledMean Share, bool Unchecked = false);

/// <summary>Weighted sums over state vectors: of whether a load goes short, and of its shortfall as a share.</summary>
/// <param name="Products">For a sink, the sum of its weighted share times that of all sinks.</param>
internal readonly record struct LossSums(double Lost, double LostSquares, double Share, double ShareSquares, double Products)
{
    private const int Fields = 5;

    public static LossSums operator +(LossSums a, LossSums b) => new(
        a.Lost + b.Lost, a.LostSquares + b.LostSquares, a.Share + b.Share, a.ShareSquares + b.ShareSquares, a.Products + b.Products);

    /// <summary>The sums of one vector, whose values are weighted already.</summary>
    public static LossSums Of(double lost, double share, double shareOfAll = 0) =>
        new(lost, lost * lost, share, share * share, share * shareOfAll);

    public static LossSums Read(Tally tally, string name, int row = 0)
    {
        return new(Field(0), Field(1), Field(2), Field(3), Field(4));

        double Field(int field) => tally[name, (Fields * row) + field].ToDouble();
    }

    public void AddTo(Tally tally, string name, int row = 0)
    {
        ReadOnlySpan<double> fields = [Lost, LostSquares, Share, ShareSquares, Products];
        for (int field = 0; field < Fields; field++)
        {
            if (fields[field] != 0)
                tally.Add(name, fields[field], (Fields * row) + field);
        }
    }

    /// <param name="farthest">The most that one sample could add to either sum.</param>
    public LossEstimate Means(double farthest, double samples) =>
        new(SampledMean.Of(Lost, LostSquares, farthest, samples), SampledMean.Of(Share, ShareSquares, farthest, samples));
}
