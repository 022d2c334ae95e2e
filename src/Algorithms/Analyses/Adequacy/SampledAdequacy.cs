using Flowrel.Execution;
using Flowrel.Methods.Losses;
using Flowrel.Problems;

namespace Flowrel.Analyses;

/// <summary>Estimates the adequacy of a plain network by sampling, at one level or over a series.</summary>
/// <remarks>
/// The total is summed from the bands and not from the levels. A level's estimate is held within its bounds, which would bias a sum.
/// </remarks>
internal static class SampledAdequacy
{
    public const string Name = "sampling";

    /// <param name="proven">What is proven so far. A band keeps its bounds while they are closer than its samples.</param>
    public static AdequacyAnswers Solve(PeriodLevels levels, AdequacyAnswers proven, SampleAllocation allocation, Session session)
    {
        LoadModel model = LoadModelBuilder.Build(levels, out _);
        var bands = new LoadBands(model, bySink: false, allocation);
        var banded = new BandedLevels(levels, proven.Levels, level => proven.Levels[level].Basis != Basis.Exact, bands, session);
        (AdequacyAnswers best, RoundEnding ending) = bands.Sample(() => OverParts(SampledAnswers.RelativeErrors)[..^1], Answers, session);
        return best with
        {
            WasCancelled = ending == RoundEnding.Cancelled,
            LimitMessage = bands.All.Select(band => band.LimitMessage).FirstOrDefault(limit => limit is not null) ?? proven.LimitMessage,
        };

        AdequacyAnswers Answers()
        {
            AdequacyAnswer total = OverParts(SampledAnswers.MeanOfStrata);
            AdequacyAnswer[] answers = [.. banded.Known];
            foreach (LoadBand band in bands.All)
            {
                foreach ((int position, int level) in band.Positions.Index())
                    answers[level] = answers[level].Improved(band.EstimateAt(position));
            }
            return new(total.Basis == Basis.Samples ? Name : proven.Method, answers, total);
        }

        T OverParts<T>(Func<AdequacyAnswer[], double[], double[], T> combine)
        {
            BandedLevels.Part[] parts = [.. bands.All.Select(Sampled), banded.Rest];
            return combine(
                Array.ConvertAll(parts, part => part.Known),
                Array.ConvertAll(parts, part => part.Hours),
                Array.ConvertAll(parts, part => part.Demand));
        }

        BandedLevels.Part Sampled(LoadBand band)
        {
            BandedLevels.Part part = banded.PartOf(band);
            return part with { Known = part.Known.Improved(band.Estimate) };
        }
    }
}
