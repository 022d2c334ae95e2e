using System.Buffers;
using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Flowrel.Formats;

/// <summary>Requests and results as JSON: the form that <c>--json</c> prints and that a cluster takes and gives.</summary>
public static class AnalysisJson
{
    /// <summary>The command of each analysis, with the types of its request and its result.</summary>
    internal static readonly IReadOnlyList<(string Command, Type Request, Type Result)> Analyses =
    [
        ("reliability", typeof(ReliabilityRequest), typeof(ReliabilityResult)),
        ("paths", typeof(PathsRequest), typeof(VectorsResult)),
        ("cuts", typeof(CutsRequest), typeof(VectorsResult)),
        ("bounds", typeof(BoundsRequest), typeof(BoundsResult)),
        ("estimate", typeof(EstimateRequest), typeof(EstimateResult)),
        ("importance", typeof(ImportanceRequest), typeof(ImportanceResult)),
        ("adequacy", typeof(AdequacyRequest), typeof(AdequacyResult)),
        ("guarantee", typeof(GuaranteeRequest), typeof(GuaranteeResult)),
        ("resilience", typeof(ResilienceRequest), typeof(ResilienceResult)),
        ("design", typeof(DesignRequest), typeof(DesignResult)),
        ("study", typeof(StudyRequest), typeof(StudyResult)),
    ];

    /// <summary>Writes a result as one JSON object.</summary>
    public static void Write(Result result, Stream stream)
    {
        ArgumentNullException.ThrowIfNull(result);
        JsonSerializer.Serialize(stream, result, result.GetType(), AnalysisJsonContext.Default);
    }

    internal static void Write(CheckResult result, Stream stream) =>
        JsonSerializer.Serialize(stream, result, AnalysisJsonContext.Default.CheckResult);

    /// <summary>
    /// Warms up the serializer for a command's result. Its first use is slow, so this loads the result's metadata and writes a
    /// dummy result to nowhere.
    /// </summary>
    internal static void WarmUp(string command)
    {
        for (int i = 0; i < Analyses.Count; i++)
        {
            if (Analyses[i].Command == command)
                AnalysisJsonContext.Default.GetTypeInfo(Analyses[i].Result);
        }
        Write(new ReliabilityResult { Method = command, Levels = [new(Demand.Of(1), 0.5, 0.5, 0.5, 0.5, Exact: true)] }, Stream.Null);
    }
}

/// <summary>The generated metadata of every request and result, so that serializing them needs no reflection.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    GenerationMode = JsonSourceGenerationMode.Metadata,
    Converters = [typeof(DemandConverter), typeof(BigIntegerConverter), typeof(BasisConverter), typeof(StudyRowConverter)])]
[JsonSerializable(typeof(ReliabilityRequest))]
[JsonSerializable(typeof(ReliabilityResult))]
[JsonSerializable(typeof(PathsRequest))]
[JsonSerializable(typeof(CutsRequest))]
[JsonSerializable(typeof(VectorsResult))]
[JsonSerializable(typeof(BoundsRequest))]
[JsonSerializable(typeof(BoundsResult))]
[JsonSerializable(typeof(EstimateRequest))]
[JsonSerializable(typeof(EstimateResult))]
[JsonSerializable(typeof(ImportanceRequest))]
[JsonSerializable(typeof(ImportanceResult))]
[JsonSerializable(typeof(GuaranteeRequest))]
[JsonSerializable(typeof(GuaranteeResult))]
[JsonSerializable(typeof(ResilienceRequest))]
[JsonSerializable(typeof(ResilienceResult))]
[JsonSerializable(typeof(DesignRequest))]
[JsonSerializable(typeof(DesignResult))]
[JsonSerializable(typeof(AdequacyRequest))]
[JsonSerializable(typeof(AdequacyResult))]
[JsonSerializable(typeof(StudyRequest))]
[JsonSerializable(typeof(StudyResult))]
[JsonSerializable(typeof(CheckResult))]
internal sealed partial class AnalysisJsonContext : JsonSerializerContext;

/// <summary>Reads and writes a count of any size as a JSON number with all its digits.</summary>
internal sealed class BigIntegerConverter : JsonConverter<BigInteger>
{
    public override BigInteger Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => BigInteger.Parse(
        Encoding.UTF8.GetString(reader.HasValueSequence ? reader.ValueSequence.ToArray() : reader.ValueSpan), CultureInfo.InvariantCulture);

    public override void Write(Utf8JsonWriter writer, BigInteger value, JsonSerializerOptions options) =>
        writer.WriteRawValue(value.ToString(CultureInfo.InvariantCulture), skipInputValidation: true);
}
