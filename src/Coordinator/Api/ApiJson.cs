using System.Text.Json.Serialization;

namespace Flowrel.Coordinator;

/// <summary>The generated serializers of the API's replies. The types' names are also those of their OpenAPI schemas.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(JobList))]
[JsonSerializable(typeof(ClusterStatus))]
[JsonSerializable(typeof(Problem))]
internal sealed partial class ApiJson : JsonSerializerContext;
